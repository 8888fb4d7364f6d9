"""Strided intervals, for offsets and sizes (Balakrishnan and Reps, CC 2004)."""

from math import gcd
from typing import NamedTuple

from absint.frontend.ir.types import IntType

FAR = 1 << 200
"""Stands for infinity: no offset comes near it."""


class Span(NamedTuple):
    """The integers `low`, `low + stride`, ..., `high`. The stride of a single one is 0."""

    low: int
    high: int
    stride: int

    @property
    def members(self) -> int:
        return (self.high - self.low) // self.stride + 1 if self.stride else 1

    @property
    def endless(self) -> bool:
        return self.high - self.low > FAR >> 1

    def values(self) -> range:
        return range(self.low, self.high + 1, self.stride or 1)

    def plus(self, other: "Span") -> "Span":
        stride = gcd(self.stride, other.stride)
        return strided(self.low + other.low, self.high + other.high, stride)

    def minus(self, other: "Span") -> "Span":
        stride = gcd(self.stride, other.stride)
        return strided(self.low - other.high, self.high - other.low, stride)

    def shifted(self, amount: int) -> "Span":
        return strided(self.low + amount, self.high + amount, self.stride)

    def times(self, other: "Span") -> "Span":
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        stride = gcd(self.stride * other.stride, self.stride * other.low, other.stride * self.low)
        return strided(min(corners), max(corners), stride)

    def join(self, other: "Span") -> "Span":
        stride = gcd(self.stride, other.stride, self.low - other.low)
        return strided(min(self.low, other.low), max(self.high, other.high), stride)

    def widen(self, larger: "Span") -> "Span":
        reach = 2 * FAR * larger.stride
        low = larger.low - reach if larger.low < self.low else larger.low
        high = larger.high + reach if larger.high > self.high else larger.high
        return strided(low, high, larger.stride)

    def clip(self, low: int, high: int) -> "Span | None":
        """The members from `low` to `high`, if there are any."""
        if not self.stride:
            return self if low <= self.low <= high else None
        low, high = max(low, self.low), min(high, self.high)
        low += (self.low - low) % self.stride
        high -= (high - self.low) % self.stride
        return strided(low, high, self.stride) if low <= high else None

    def in_step_with(self, other: "Span") -> bool:
        """Whether every member lies on the grid of `other`, extended both ways."""
        if not other.stride:
            return self == other
        return gcd(self.stride, self.low - other.low) % other.stride == 0

    def includes(self, other: "Span") -> bool:
        return self.low <= other.low and other.high <= self.high and other.in_step_with(self)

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


def of_type(type_: IntType) -> Span:
    return strided(type_.low, type_.high, 1)


def overlap(first: Span, first_size: int, second: Span, second_size: int) -> Span | None:
    """How far the first access may start after the second, when the two share a byte."""
    return first.minus(second).clip(1 - first_size, second_size - 1)


ZERO = single(0)
ANY = Span(-FAR, FAR, 1)
