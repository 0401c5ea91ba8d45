"""Save and load forecasters and fleets. docs/saving.md describes the format."""
