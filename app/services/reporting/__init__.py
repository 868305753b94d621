"""A report comes in."""
