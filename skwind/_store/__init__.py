"""Saved forecasters and fleets. docs/saving.md describes the format."""
