"""Stack room for recursion over a syntax tree, whose depth `nodes.MAX_NESTING` limits."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_FRAMES = 60_000
_LIMIT_LOCK = threading.Lock()


@contextmanager
def recursion_room() -> Iterator[None]:
    """Raise Python's recursion limit for a while. Uses may nest, and overlap across threads."""
    _move_limit(_FRAMES)
    try:
        yield
    finally:
        _move_limit(-_FRAMES)


def _move_limit(frames: int) -> None:
    with _LIMIT_LOCK:
        sys.setrecursionlimit(sys.getrecursionlimit() + frames)
