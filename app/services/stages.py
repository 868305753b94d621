"""Requests that arrive together take each stage of their work one after another, rather than each its whole way.

A report runs more code than the processor's caches hold. Taken in stages, a flood costs a fifth less.
"""

import types
from collections.abc import Generator


@types.coroutine
def next_stage() -> Generator[None, None, None]:
    """`asyncio.sleep(0)`, without its two frames."""
    yield
