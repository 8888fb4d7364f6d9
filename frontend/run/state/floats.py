"""IEEE binary32 and binary64 arithmetic, as gcc compiles it for x86."""

import math
import struct
from enum import Enum, auto

from absint.frontend.ir.operators import FLOAT_OPERATIONS
from absint.frontend.ir.program import Program
from absint.frontend.ir.types import FloatType, IntType
from absint.frontend.run.state.values import INDETERMINATE, Unknown, Value

OPAQUE = Unknown("a floating-point value that is not evaluated")
EXCESS = Unknown("the rounding mode or the excess precision of x87 arithmetic")
FORMATS = {4: struct.Struct("<f"), 8: struct.Struct("<d")}
_PRECISION = {4: (2.0**-22, 2.0**-148, 2.0**127), 8: (2.0**-50, 2.0**-1072, 2.0**1023)}
"""Safe relative and absolute rounding errors, and a magnitude that is short of overflow."""


class Rounding(Enum):
    """What is known of how an inexact result is rounded."""

    NEAREST = auto()
    X87 = auto()  # to the nearest, in a precision that the compiler chooses
    ANY = auto()


def rounding_of(program: Program) -> Rounding:
    if program.rounding_may_change:
        return Rounding.ANY
    return Rounding.X87 if program.target.excess_precision else Rounding.NEAREST


def from_bits(bits: int, size: int) -> Value:
    if size not in FORMATS:
        return OPAQUE
    return FORMATS[size].unpack((bits % (1 << 8 * size)).to_bytes(size, "little"))[0]


def to_bits(value: float, size: int) -> int:
    return int.from_bytes(FORMATS[size].pack(_round(value, size)), "little")


class Enclosure(Unknown):
    """An inexact result whose rounding is not known, so that only bounds hold."""

    __slots__ = ("high", "low")

    def __init__(self, low: float, high: float) -> None:
        super().__init__(EXCESS.cause)
        self.low = low
        self.high = high

    def __neg__(self, _other: object = None, /) -> Value:
        return Enclosure(-self.high, -self.low)

    def __lt__(self, other: object = None, /) -> Value:
        if (bounds := _bounds(other)) and (self.high < bounds[0] or self.low > bounds[1]):
            return self.high < bounds[0]
        return EXCESS

    def __gt__(self, other: object = None, /) -> Value:
        return (self < other) ^ True

    def __eq__(self, other: object = None, /) -> Value:
        return (self < other) & False

    def __ne__(self, other: object = None, /) -> Value:
        return (self < other) | True

    __le__, __ge__, __hash__ = __lt__, __gt__, Unknown.__hash__


def arithmetic(op: str, size: int, rounding: Rounding, left: Value, right: Value) -> Value:
    if size not in FORMATS:
        return OPAQUE
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return _enclosed(op, size, left, right)
    if op == "/" and right == 0:
        return left * math.copysign(math.inf, right)
    # Rounding twice is harmless here, as binary64 has over twice the digits of binary32.
    result = _round(FLOAT_OPERATIONS[op](left, right), size)
    if rounding is Rounding.ANY and op in "+-" and result == 0:
        return _enclose(result, result, size)  # the mode decides the sign of this zero
    if rounding is not Rounding.NEAREST and math.isfinite(left) and math.isfinite(right):
        return result if _is_exact(op, left, right, result) else _enclose(result, result, size)
    return result


def convert(target: IntType | FloatType, rounding: Rounding, value: Value) -> Value:
    if isinstance(target, FloatType) and target.size not in FORMATS:
        return OPAQUE
    if isinstance(value, Enclosure):
        if isinstance(target, FloatType):
            return _enclose(value.low, value.high, target.size)
        if int(value.low) == int(value.high) and target.bits > 1:
            return _truncate(value.low, target)
    if isinstance(value, Unknown):
        return Unknown(value.cause)
    if isinstance(target, IntType):
        return _truncate(value, target)
    narrow = isinstance(value, int) and target.size == 4
    result = _round(float(_round_to_odd(value) if narrow else value), target.size)
    inexact = rounding is not Rounding.NEAREST and result != value and not math.isnan(result)
    return _enclose(result, result, target.size) if inexact else result


def _is_exact(op: str, left: float, right: float, result: float) -> bool:
    if not math.isfinite(result):
        return False
    (a, b), (c, d), (n, m) = (x.as_integer_ratio() for x in (left, right, result))
    if op in "+-":
        return bool(FLOAT_OPERATIONS[op](a * d, c * b) * m == n * b * d)
    return a * c * m == n * b * d if op == "*" else a * d * m == n * b * c


def _bounds(value: object) -> tuple[float, float] | None:
    if isinstance(value, Enclosure):
        return value.low, value.high
    return (value, value) if isinstance(value, float) and math.isfinite(value) else None


def _enclosed(op: str, size: int, left: Value, right: Value) -> Value:
    one, other = _bounds(left), _bounds(right)
    if not one or not other or (op == "/" and other[0] <= 0 <= other[1]):
        return left + right
    corners = [FLOAT_OPERATIONS[op](a, b) for a in one for b in other]
    return _enclose(min(corners), max(corners), size)


def _enclose(low: float, high: float, size: int) -> Unknown:
    """Widens rounded bounds to hold the exact ones, and every rounding of those to this format."""
    relative, tiny, largest = _PRECISION[size]
    low, high = low - abs(low) * relative - tiny, high + abs(high) * relative + tiny
    return Enclosure(low, high) if -largest < low and high < largest else EXCESS


def fits(target: IntType, value: Value) -> Value:
    if isinstance(value, Enclosure):
        if fits(target, value.low) and fits(target, value.high):
            return True
        return False if int(value.high) < target.low or int(value.low) > target.high else EXCESS
    if isinstance(value, Unknown):
        return Unknown(value.cause)
    return math.isfinite(value) and target.low <= int(value) <= target.high


def _truncate(value: float, target: IntType) -> Value:
    if target.bits == 1 and not target.signed:
        return int(value != 0)
    return int(value) if fits(target, value) else INDETERMINATE


def _round(value: float, size: int) -> float:
    if size == 8:
        return value
    try:
        return float(FORMATS[4].unpack(FORMATS[4].pack(value))[0])
    except OverflowError:
        return math.copysign(math.inf, value)


def _round_to_odd(value: int) -> int:
    """Shortens to 53 bits in a way that a second rounding cannot tell."""
    extra = max(0, abs(value).bit_length() - 53)
    return (value >> extra | bool(value % (1 << extra))) << extra
