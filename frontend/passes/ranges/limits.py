"""Widening of floating values: each bound goes to where its growth seems to end.

A filter's bound converges geometrically, and the secant through two iterations finds the limit.
That is only a guess, which the next iteration tests as it does any threshold.
"""

from collections.abc import Iterable

from absint.domains.values.floats import BINARY32, BINARY64, INFINITY, SHORT
from absint.domains.values.intervals import Interval

_GUESSES = 5
_LAST_RESORTS = (BINARY32.largest, BINARY64.largest, INFINITY)


class Limit:
    """One upper bound's ascending sequence."""

    def __init__(self) -> None:
        self._steps = 0
        self._last: tuple[int, int] | None = None  # a bound, and what one iteration made of it

    def raised(self, old: int, new: int, thresholds: Iterable[int], hurry: bool) -> int | None:
        """A bound that is at least `new`; None for no bound."""
        if new <= old:
            return old
        last, self._last = self._last, (old, new)
        self._steps += 1
        candidates = [*_LAST_RESORTS]
        if self._steps <= _GUESSES and not hurry:
            if last is None:
                return new
            candidates += thresholds
            if (gain := new - last[1]) < (step := old - last[0]) and new < BINARY32.largest:
                limit = max(new, old + (new - old) * step // (step - gain))
                candidates += (SHORT.round(limit, to) for to in ("nearest", "up"))
        return min((each for each in candidates if each >= new), default=None)


class Limits:
    """Those of both bounds of one place."""

    def __init__(self, widest: Interval) -> None:
        self._widest = widest
        self._low, self._high = Limit(), Limit()

    def widen(self, old: Interval, new: Interval, tests: list[int], hurry: bool) -> Interval:
        low = self._low.raised(-old[0], -new[0], (-each for each in tests), hurry)
        high = self._high.raised(old[1], new[1], tests, hurry)
        return self._widest[0] if low is None else -low, self._widest[1] if high is None else high
