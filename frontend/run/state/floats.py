"""IEEE binary32 and binary64 arithmetic, as gcc compiles it for x86."""

import math
import operator
import struct
from collections.abc import Callable
from fractions import Fraction

from absint.frontend.ir.types import FloatType, IntType
from absint.frontend.run.outcome import undefined
from absint.frontend.run.state.values import Unknown, Value

OPAQUE = Unknown("a floating-point value that is not evaluated")
EXCESS = Unknown("the excess precision of x87 arithmetic")
FORMATS = {4: struct.Struct("<f"), 8: struct.Struct("<d")}
_OPERATIONS: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}


def from_bits(bits: int, size: int) -> Value:
    if size not in FORMATS:
        return OPAQUE
    return FORMATS[size].unpack((bits % (1 << 8 * size)).to_bytes(size, "little"))[0]


def to_bits(value: float, size: int) -> int:
    return int.from_bytes(FORMATS[size].pack(_round(value, size)), "little")


def arithmetic(op: str, size: int, x87: bool, left: Value, right: Value) -> Value:
    """With `x87`, rounding happens wherever the compiler spills, so only exact results count."""
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return left + right
    if size not in FORMATS:
        return OPAQUE
    if op == "/" and right == 0:
        return left * math.copysign(math.inf, right)
    # Rounding twice is harmless here, as binary64 has over twice the digits of binary32.
    result = _round(_OPERATIONS[op](left, right), size)
    if x87 and math.isfinite(left) and math.isfinite(right):
        return result if _OPERATIONS[op](Fraction(left), Fraction(right)) == result else EXCESS
    return result


def convert(target: IntType | FloatType, x87: bool, value: Value) -> Value:
    if isinstance(value, Unknown):
        return Unknown(value.cause)
    if isinstance(target, IntType):
        return _truncate(value, target)
    if target.size not in FORMATS:
        return OPAQUE
    narrow = isinstance(value, int) and target.size == 4
    result = _round(float(_round_to_odd(value) if narrow else value), target.size)
    return EXCESS if x87 and result != value and not math.isnan(result) else result


def _truncate(value: float, target: IntType) -> int:
    if target.bits == 1 and not target.signed:
        return int(value != 0)
    if math.isfinite(value) and target.low <= int(value) <= target.high:
        return int(value)
    raise undefined(f"{value!r} is converted to an integer type that cannot hold it")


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
