"""What the name of a column says: its quantity, its unit, or its part in the time."""
