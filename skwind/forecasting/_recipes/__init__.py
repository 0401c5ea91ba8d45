"""The named models: the default, and the published hybrids with their baselines."""
