"""The time budget that every long phase polls."""

import math
import time
from dataclasses import dataclass


class OutOfTime(Exception):
    """A deadline passed before the phase had a result."""


@dataclass(frozen=True, slots=True)
class Deadline:
    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    def within(self, seconds: float) -> "Deadline":
        """A deadline `seconds` from now, or this one if that is sooner."""
        return Deadline(min(self.at, time.monotonic() + seconds))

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
