"""Causal features of a site's own observations and of the clock."""
