"""A bulletin goes out."""
