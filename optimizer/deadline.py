"""Time limits."""

from __future__ import annotations

import time
from collections.abc import Callable


class Interrupted(Exception):
    """The search cannot go on: time is up, or z3 gave no answer."""


class Deadline:
    """The moment `seconds` from now; never, for None."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = None if seconds is None else time.monotonic() + seconds
        self.stop_work: Callable[[], None] | None = None
        """How to stop a running call into z3, which does not look at the deadline."""

    def remaining(self) -> float | None:
        return None if self._end is None else max(0.0, self._end - time.monotonic())

    @property
    def expired(self) -> bool:
        return self._end is not None and time.monotonic() >= self._end

    def expire(self) -> None:
        """Bring the deadline forward to now. Safe in a signal handler or another thread."""
        self._end = time.monotonic()
        if stop_work := self.stop_work:
            stop_work()

    def check(self) -> None:
        if self.expired:
            raise Interrupted
