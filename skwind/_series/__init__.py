"""The gate: any container in, a checked frame on its grid and its findings out."""
