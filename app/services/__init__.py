"""One module per use of the hub. A service owns its transaction."""
