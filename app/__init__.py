"""Sokuho Hub: disaster reports in, one set of prefecture totals, bulletins out to the FDMA."""

import sys

from app.released_paths import ReleasedPaths

__version__ = "0.2.0"

sys.meta_path.append(ReleasedPaths())
