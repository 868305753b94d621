"""What happened, and what waits for a person."""
