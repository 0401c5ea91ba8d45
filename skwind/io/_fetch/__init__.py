"""Fetch a weather model's runs from Open-Meteo. Nothing else in skwind uses the network."""
