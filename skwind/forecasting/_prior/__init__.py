"""What wind is like in general, for records that are too short to show it."""
