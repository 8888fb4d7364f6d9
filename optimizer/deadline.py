"""The limits on time and memory that every long phase polls."""

import math
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

_MEMORY_INTERVAL = 0.05  # seconds between two measurements


def resident_memory() -> int:
    """In bytes: of this process now, or where the system does not tell, at its peak."""
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * resource.getpagesize()
    except OSError:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak if sys.platform == "darwin" else peak << 10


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
    ceiling: float = math.inf
    """It also passes once the process holds more bytes than this."""
    _measure_at: float = field(default=0, init=False)
    _exceeded: bool = field(default=False, init=False)

    @classmethod
    def after(cls, seconds: float | None, memory: int | None = None) -> "Deadline":
        """`memory` is the number of MiB by which the process may grow."""
        at = math.inf if seconds is None else time.monotonic() + seconds
        return cls(at, ceiling=math.inf if memory is None else resident_memory() + (memory << 20))

    def within(self, seconds: float | None) -> "Deadline":
        """A new deadline: `seconds` from now, or this one's moment if that is sooner."""
        return Deadline(min(self.at, Deadline.after(seconds).at), ceiling=self.ceiling)

    @property
    def remaining(self) -> float | None:
        """Seconds left, or None without a limit."""
        return None if self.at == math.inf else max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        now = time.monotonic()
        if now >= self._measure_at:
            is_limited = self.ceiling < math.inf
            self._measure_at = now + _MEMORY_INTERVAL if is_limited else math.inf
            self._exceeded |= is_limited and resident_memory() > self.ceiling
        return now >= self.at or self._exceeded

    def poll(self) -> None:
        if self.passed:
            raise MemoryError if self._exceeded else OutOfTime

    def expire(self) -> None:
        """Bring the deadline forward to now. Safe in a signal handler or another thread."""
        self.at = time.monotonic()
        if stop_work := self.stop_work:
            stop_work()
