"""From neighbouring sites to inputs of the rows."""
