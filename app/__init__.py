"""Sokuho Hub: disaster reports in, one set of prefecture totals, bulletins out to the FDMA."""

__version__ = "0.1.0"
