"""Intervals of floating values with a flag for NaN, rounded outwards (Miné, ESOP 2004).

They hold in every rounding mode, and whatever extra precision an intermediate result keeps.
"""

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import NamedTuple

_BINARY32 = (24, 127)
_BINARY64 = (53, 1023)
"""The digits and the greatest exponent of each format."""


class FloatInterval(NamedTuple):
    """The values from `low` to `high`, either of which may be infinite."""

    low: float
    high: float
    nan: bool = False

    @property
    def is_finite(self) -> bool:
        return not self.nan and -math.inf < self.low <= self.high < math.inf

    def join(self, other: "FloatInterval") -> "FloatInterval":
        low, high = min(self.low, other.low), max(self.high, other.high)
        return FloatInterval(low, high, self.nan or other.nan)

    def negated(self) -> "FloatInterval":
        return FloatInterval(-self.high, -self.low, self.nan)

    def rounded(self, size: int) -> "FloatInterval":
        """After conversion to the format of this many bytes."""
        low, high = -_round_up(-self.low, size), _round_up(self.high, size)
        return FloatInterval(low, high, self.nan)

    def truncates_within(self, low: int, high: int) -> bool:
        return self.is_finite and low <= int(self.low) and int(self.high) <= high


ANY_FLOAT = FloatInterval(-math.inf, math.inf, True)


def enclose(values: Collection[Fraction | int], size: int) -> FloatInterval:
    """The least interval of the format that holds these exact values."""
    return FloatInterval(-_round_up(-min(values), size), _round_up(max(values), size))


def combine(
    operation: Callable[[Fraction, Fraction], Fraction],
    left: FloatInterval,
    right: FloatInterval,
    size: int,
) -> FloatInterval:
    """The results of an operation that is monotonic in each operand."""
    if not (left.is_finite and right.is_finite):
        return ANY_FLOAT
    return enclose([operation(Fraction(a), Fraction(b)) for a in left[:2] for b in right[:2]], size)


def _round_up(value: Fraction | float, size: int) -> float:
    """Formats wider than binary64 hold all its values, so its bounds serve for them too."""
    if size < 4 or value == math.inf:
        return math.inf
    digits, top = _BINARY32 if size == 4 else _BINARY64
    largest = (2**digits - 1) * 2 ** (top + 1 - digits)
    if abs(value) > largest:
        return math.inf if value > 0 else -float(largest)
    exponent = math.frexp(value)[1] if value else 0
    unit = Fraction(2) ** (max(exponent, 2 - top) - digits)
    return float(math.ceil(Fraction(value) / unit) * unit)
