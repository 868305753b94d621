"""Each person once."""
