"""Strided intervals: an interval with a congruence (Balakrishnan and Reps, CC 2004)."""

from functools import lru_cache
from math import gcd
from typing import NamedTuple

from absint.domains.values import intervals
from absint.domains.values.intervals import LONGEST_SHIFT, Interval

FAR = 1 << 200
"""Stands for infinity: no offset comes near it."""


class Span(NamedTuple):
    """The integers `low`, `low + stride`, ..., `high`. The stride of a single one is 0."""

    low: int
    high: int
    stride: int

    @property
    def bounds(self) -> Interval:
        return self.low, self.high

    @property
    def members(self) -> int:
        return (self.high - self.low) // self.stride + 1 if self.stride else 1

    @property
    def endless(self) -> bool:
        return self.high - self.low > FAR >> 1

    def values(self) -> range:
        return range(self.low, self.high + 1, self.stride or 1)

    def plus(self, other: "Span") -> "Span":
        return strided(self.low + other.low, self.high + other.high, gcd(self.stride, other.stride))

    def minus(self, other: "Span") -> "Span":
        stride = gcd(self.stride, other.stride)
        return strided(*intervals.subtract(self.bounds, other.bounds), stride)

    def shifted(self, amount: int) -> "Span":
        return strided(self.low + amount, self.high + amount, self.stride)

    def times(self, other: "Span") -> "Span":
        stride = gcd(self.stride * other.stride, self.stride * other.low, other.stride * self.low)
        return strided(*intervals.multiply(self.bounds, other.bounds), stride)

    def join(self, other: "Span") -> "Span":
        if self == other:
            return self
        stride = gcd(self.stride, other.stride, self.low - other.low)
        return strided(*intervals.hull(self.bounds, other.bounds), stride)

    def widen(self, larger: "Span") -> "Span":
        reach = 2 * FAR * larger.stride
        low = larger.low - reach if larger.low < self.low else larger.low
        high = larger.high + reach if larger.high > self.high else larger.high
        return strided(low, high, larger.stride)

    def clip(self, low: int, high: int) -> "Span | None":
        """The members from `low` to `high`, if there are any."""
        if not self.stride:
            return self if low <= self.low <= high else None
        if low <= self.low and self.high <= high:
            return self
        low, high = max(low, self.low), min(high, self.high)
        low += (self.low - low) % self.stride
        high -= (high - self.low) % self.stride
        return strided(low, high, self.stride) if low <= high else None

    def wrap(self, limits: Interval) -> "Span":
        """The members of `limits` that are congruent to one of these, modulo their number."""
        least, most = limits
        if intervals.includes(limits, self.bounds):
            return self
        if not self.stride:
            return single(intervals.wrap(self.bounds, limits)[0])
        stride = gcd(self.stride, most - least + 1)
        low = least + (self.low - least) % stride
        return strided(low, most - (most - low) % stride, stride)

    def in_step_with(self, other: "Span") -> bool:
        """Whether every member lies on the grid of `other`, extended both ways."""
        if not other.stride:
            return self == other
        return gcd(self.stride, self.low - other.low) % other.stride == 0

    def includes(self, other: "Span") -> bool:
        return intervals.includes(self.bounds, other.bounds) and other.in_step_with(self)

    def multiple_of(self, unit: int) -> bool:
        return gcd(self.low, self.stride) % unit == 0


def strided(low: int, high: int, stride: int) -> Span:
    if low == high:
        return Span(low, low, 0)
    if low < -FAR < high:
        low = -FAR - (-FAR - low) % stride
    if low < FAR < high:
        high = FAR + (high - FAR) % stride
    return Span(low, high, stride)


def single(value: int) -> Span:
    return Span(value, value, 0)


def arithmetic(op: str, left: Span, right: Span) -> Span:
    """Of the operators of `intervals.ARITHMETIC`; `ANY` for those that keep no stride."""
    if op == "+":
        return left.plus(right)
    if op == "-":
        return left.minus(right)
    if op == "*":
        return left.times(right)
    if right.stride or right.low < 0:
        return ANY
    constant = right.low
    if op == "<<" and constant <= LONGEST_SHIFT:
        return left.times(single(1 << constant))
    if op == "&":
        return strided(0, constant, constant & -constant)
    if constant and (op == "mod" or (op == "%" and left.low >= 0)):
        return strided(0, constant - 1, 1)
    if constant and op in ("/", "div") and left.low >= 0 and not left.endless:
        return strided(*intervals.ARITHMETIC["div"](left.bounds, right.bounds), 1)
    return ANY


def overlap(first: Span, first_size: int, second: Span, second_size: int) -> Span | None:
    """How far the first access may start after the second, when the two share a byte."""
    if first.low - second.high >= second_size or second.low - first.high >= first_size:
        return None
    return _overlap(first, first_size, second, second_size)


@lru_cache(maxsize=1 << 16)
def _overlap(first: Span, first_size: int, second: Span, second_size: int) -> Span | None:
    return first.minus(second).clip(1 - first_size, second_size - 1)


ZERO = single(0)
ANY = Span(-FAR, FAR, 1)
