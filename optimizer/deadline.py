"""The time limit that every long phase polls."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass


class Interrupted(Exception):
    """A search cannot go on: time is up, or z3 gave no answer."""


class OutOfTime(Interrupted):
    """A deadline passed before the phase had a result."""


@dataclass(eq=False, slots=True)
class Deadline:
    """A moment of the monotonic clock; by default, never."""

    at: float = math.inf
    stop_work: Callable[[], None] | None = None
    """How to stop a running call into z3, which does not poll."""

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    def within(self, seconds: float | None) -> "Deadline":
        """A new deadline: `seconds` from now, or this one's moment if that is sooner."""
        return Deadline(min(self.at, Deadline.after(seconds).at))

    @property
    def remaining(self) -> float | None:
        """Seconds left, or None without a limit."""
        return None if self.at == math.inf else max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at

    def poll(self) -> None:
        if self.passed:
            raise OutOfTime

    def expire(self) -> None:
        """Bring the deadline forward to now. Safe in a signal handler or another thread."""
        self.at = time.monotonic()
        if stop_work := self.stop_work:
            stop_work()
