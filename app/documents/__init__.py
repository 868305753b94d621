"""Forms and sheets: bytes in, bytes out."""
