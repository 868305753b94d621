"""One set of totals."""
