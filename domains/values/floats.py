"""Floating values as integers, and intervals of them (Miné, ESOP 2004).

The code of a finite value is that value in units of 2^-1075, so codes add and compare as the reals
do. The infinities have codes beyond all finite ones, and NaN has the greatest. Both zeros are 0.
Every binary64 has an even code. A value of more precision has the odd code between its neighbours.
"""

import math
import struct
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from absint.domains.values.intervals import Interval

ONE = 1 << 1075
CODE_BITS = 2101
NAN = (1 << CODE_BITS - 1) - 1
INFINITY = NAN - 1

Operator = Literal["+", "-", "*", "/", "round", "bits"]
Direction = Literal["down", "nearest", "up"]


class Format(NamedTuple):
    """An IEEE 754 binary format, in codes."""

    digits: int
    least: int  # positive value
    largest: int  # finite value

    def round(self, code: int, direction: Direction, divisor: int = 1) -> int:
        """The value of the format next to `code / divisor`. The divisor is positive."""
        unit = max(1 << max((abs(code) // divisor).bit_length() - self.digits, 0), self.least)
        count, rest = divmod(code, step := unit * divisor)
        if direction == "nearest":
            count += 2 * rest + count % 2 > step
        elif direction == "up":
            count += rest > 0
        if abs(result := count * unit) <= self.largest:
            return result
        if result > 0:
            return self.largest if direction == "down" else INFINITY
        return -self.largest if direction == "up" else -INFINITY

    def neighbour(self, code: int, direction: Direction) -> int:
        """As `round`, for any code."""
        return code if abs(code) >= INFINITY else self.round(code, direction)


BINARY32 = Format(24, ONE >> 149, (2**24 - 1) * ONE << 104)
BINARY64 = Format(53, ONE >> 1074, (2**53 - 1) * ONE << 971)
SHORT = Format(12, BINARY32.least, (2**12 - 1) * ONE << 116)
"""For guesses, which should leave room for rounding errors."""


def format_of(size: int) -> Format:
    """Wider formats hold every binary64, so its outward bounds serve for them too."""
    return BINARY32 if size == 4 else BINARY64


def encode(value: float) -> int:
    if math.isfinite(value):
        numerator, denominator = value.as_integer_ratio()
        return numerator * ONE // denominator
    return NAN if math.isnan(value) else INFINITY if value > 0 else -INFINITY


def decode(code: int, size: int = 8) -> float:
    """The nearest value of the format of this many bytes."""
    code = format_of(size).neighbour(code, "nearest")
    if abs(code) < INFINITY:
        return float(Fraction(code, ONE))
    return math.nan if code >= NAN else math.inf if code > 0 else -math.inf


def from_bytes(data: bytes) -> int:
    """The code of a little-endian binary32 or binary64."""
    return encode(struct.unpack("<f" if len(data) == 4 else "<d", data)[0])


def to_bits(code: int, size: int) -> int:
    """The representation of the nearest binary32, for size 4, or binary64."""
    return int.from_bytes(struct.pack("<f" if size == 4 else "<d", decode(code, size)), "little")


class Operation(NamedTuple):
    """An operator whose result is rounded to a format. Two ignore their right operand:
    `round`, and `bits`, which gives the value that an unsigned integer represents.

    Unless it rounds to the `nearest`, the result is anything between the two neighbours of the
    exact one. That covers every rounding mode, and whatever extra precision a result keeps.
    """

    operator: Operator
    size: int
    nearest: bool

    @property
    def format(self) -> Format:
        return format_of(self.size)

    def members(self, operand: Interval) -> Interval:
        """Without the codes at its ends that no operand of this operation has."""
        if not self.nearest or self.operator in ("round", "bits"):
            return operand
        low = self.format.neighbour(operand[0], "up")
        high = self.format.neighbour(operand[1], "down")
        return (low, high) if low <= high else operand

    def results(self, left: Interval, right: Interval, same: bool = False) -> Interval:
        """`same` says that both operands are one value."""
        return _results(self, left, right, same)


@lru_cache(maxsize=4096)
def _results(operation: Operation, left: Interval, right: Interval, same: bool) -> Interval:
    op, format_ = operation.operator, operation.format
    if op == "bits":
        return _represented(left, operation.size)
    if left[0] >= NAN or right[0] >= NAN:
        return NAN, NAN
    a, b = _numbers(left, operation.nearest), _numbers(right, operation.nearest)
    if op == "-":
        op, b = "+", (-b[1], -b[0])
    if op == "/" and _has_zero(b):
        low, high = -INFINITY, INFINITY
    else:
        corners = [_exact(op, x, y) for x in set(a) for y in set(b)]
        finite = [corner for corner in corners if isinstance(corner, tuple)]
        ends = [corner for corner in corners if isinstance(corner, int)]
        directions: tuple[Direction, ...] = ("nearest",) if operation.nearest else ("down", "up")
        ends += [format_.round(code, to, divisor) for code, divisor in finite for to in directions]
        low, high = min(ends, default=NAN), max(ends, default=NAN)
    if same and op == "*":
        low = max(low, 0)
    return low, NAN if NAN in (left[1], right[1]) or _is_invalid(op, a, b) else high


def _represented(bits: Interval, size: int) -> Interval:
    """Within one sign, magnitudes grow with their representations, and NaN comes last."""
    sign = 1 << 8 * size - 1
    if bits[0] < 0 or bits[1] >= 2 * sign or bits[0] < sign <= bits[1]:
        return -INFINITY, NAN
    first, last = (from_bytes(end.to_bytes(size, "little")) for end in bits)
    if bits[0] < sign or first == NAN:
        return first, last
    return (-INFINITY, NAN) if last == NAN else (last, first)


def _numbers(operand: Interval, is_exact: bool) -> Interval:
    """Bounds on the extended reals that the codes stand for."""
    low, high = (max(-INFINITY, min(end, INFINITY)) for end in operand)
    if is_exact:
        return low, high
    low, high, largest = low - low % 2, high + high % 2, BINARY64.largest
    if abs(low) > largest:
        low = BINARY64.neighbour(low, "down")
    return low, BINARY64.neighbour(high, "up") if abs(high) > largest else high


def _exact(op: Operator, a: int, b: int) -> tuple[int, int] | int | None:
    """A code and its divisor, or an infinity. Where the result is NaN, a limit nearby or None."""
    if op in ("+", "round"):
        b = b if op == "+" else 0
        infinite = {x for x in (a, b) if abs(x) == INFINITY}
        return (a + b, 1) if not infinite else infinite.pop() if len(infinite) == 1 else None
    if not a or not b or (op == "/" and abs(b) == INFINITY):
        return 0, 1
    if INFINITY in (abs(a), abs(b)):
        return INFINITY if (a > 0) == (b > 0) else -INFINITY
    return (a * b, ONE) if op == "*" else (a * ONE if b > 0 else -a * ONE, abs(b))


def _is_invalid(op: Operator, a: Interval, b: Interval) -> bool:
    """Whether some numbers of these give NaN."""
    if op == "+":
        return (a[1], b[0]) == (INFINITY, -INFINITY) or (a[0], b[1]) == (-INFINITY, INFINITY)
    if op == "*":
        return (_has_zero(a) and _has_infinity(b)) or (_has_infinity(a) and _has_zero(b))
    if op == "/":
        return (_has_zero(a) and _has_zero(b)) or (_has_infinity(a) and _has_infinity(b))
    return False


def _has_zero(numbers: Interval) -> bool:
    return numbers[0] <= 0 <= numbers[1]


def _has_infinity(numbers: Interval) -> bool:
    return numbers[0] == -INFINITY or numbers[1] == INFINITY
