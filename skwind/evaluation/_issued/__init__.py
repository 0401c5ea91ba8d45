"""Forecasts that were issued, by skwind or anyone else: from their tables to the scorer's rows."""
