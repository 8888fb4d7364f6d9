"""The types of scalar values, and the layout of objects in memory."""

from dataclasses import dataclass, field
from typing import Literal

from absint.domains.values.floats import CODE_BITS

ByteOrder = Literal["little", "big"]


@dataclass(frozen=True, slots=True)
class _Scalar:
    order: ByteOrder = field(default="little", compare=False, repr=False, kw_only=True)
    """Only runs set it, on the types of their memory. Elsewhere the target tells."""


@dataclass(frozen=True, slots=True)
class IntType(_Scalar):
    """Any width: `_Bool` is one unsigned bit, and a bit-field has its own."""

    bits: int
    signed: bool

    @property
    def low(self) -> int:
        return -(1 << (self.bits - 1)) if self.signed else 0

    @property
    def high(self) -> int:
        return (1 << (self.bits - self.signed)) - 1

    @property
    def bounds(self) -> tuple[int, int]:
        return self.low, self.high

    @property
    def size(self) -> int:
        return (self.bits + 7) // 8

    def wrap(self, value: int) -> int:
        return (value - self.low) % (1 << self.bits) + self.low


@dataclass(frozen=True, slots=True)
class FloatType(_Scalar):
    """Size 4 is IEEE binary32 and size 8 binary64; other formats are never evaluated."""

    size: int


@dataclass(frozen=True, slots=True)
class PointerType(_Scalar):
    size: int


ScalarType = IntType | FloatType | PointerType
BOOL = IntType(1, False)
FLOAT_CODE = IntType(CODE_BITS, True)
"""What a FlatProgram has for every floating type: the codes of `domains.values.floats`."""


def bit_shift(type: IntType, bit: int | None, order: ByteOrder) -> int:
    """How many bits lie below a bit-field, when the bytes that it touches are read as a number.

    A big-endian machine counts `bit` from the most significant end of the first byte.
    """
    if bit is None or order == "little":
        return bit or 0
    return -(bit + type.bits) % 8


@dataclass(frozen=True, slots=True)
class ArrayShape:
    element: "Shape"
    stride: int
    length: int | None  # None when variable or not given


@dataclass(frozen=True, slots=True)
class Member:
    name: str  # empty for an anonymous struct or union
    offset: int
    shape: "Shape"
    bit: int | None = None  # a bit-field's first bit, counted from the byte at `offset`


@dataclass(frozen=True, slots=True)
class RecordShape:
    members: tuple[Member, ...]
    size: int
    is_union: bool = False


Shape = ScalarType | ArrayShape | RecordShape


@dataclass(frozen=True, slots=True)
class ConstBytes:
    """The offsets in an object that are `const`: those of `parts`, and again every `period`."""

    period: int
    parts: tuple[range, ...]

    @property
    def is_whole(self) -> bool:
        return sum(map(len, self.parts)) == self.period


ALL_CONST = ConstBytes(1, (range(1),))
