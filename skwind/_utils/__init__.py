"""Helpers that several packages share. Nothing is imported here, so start-up stays quick."""
