"""Words and plumbing that all rooms share."""
