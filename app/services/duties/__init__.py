"""Who must report, to whom, and by when."""
