"""What a row holds: described once, and handed to every model that needs to know."""
