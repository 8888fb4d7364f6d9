"""Expressions. All are pure, and integers are mathematical: only `Wrap` wraps."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from absint.domains.values.floats import Operation
from absint.frontend.ir.paths import Quantity
from absint.frontend.ir.sites import Declaration
from absint.frontend.ir.types import (
    ByteOrder,
    ConstBytes,
    FloatType,
    IntType,
    ScalarType,
    Shape,
    bit_shift,
)

Arithmetic = Literal["+", "-", "*", "/", "%", "div", "mod", "&", "|", "^", "<<", ">>"]
Relation = Literal["==", "!=", "<", "<=", ">", ">="]
RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True, slots=True)
class Const:
    value: int


@dataclass(frozen=True, slots=True, eq=False)
class Var:
    """A scalar whose address is never taken. Its value always lies within its type."""

    name: str  # unique in its program
    type: ScalarType
    declaration: Declaration | None = None  # in a Program, unless it is a temporary
    path: Quantity | None = None  # in a FlatProgram, if a user can write it


@dataclass(frozen=True, slots=True)
class Binary:
    """`/` and `%` truncate as in C; `div` and `mod` floor, by a positive constant.

    Bit operations act on infinite two's complement, `<<` multiplies and `>>` floors. Wherever the
    value is used, earlier checks have excluded a zero divisor and a shift count outside 0..127.
    """

    op: Arithmetic
    left: "Expr"
    right: "Expr"


@dataclass(frozen=True, slots=True)
class Wrap:
    """The value within `type` that is congruent to the operand."""

    type: IntType
    operand: "Expr"


@dataclass(frozen=True, slots=True)
class Fits:
    """1 if the operand lies within `type`, else 0."""

    type: IntType
    operand: "Expr"


@dataclass(frozen=True, slots=True)
class Compare:
    """0 or 1, of two integers."""

    op: Relation
    left: "Expr"
    right: "Expr"


@dataclass(frozen=True, slots=True)
class Not:
    """1 if the integer operand is 0, else 0. Every condition holds when it is not 0."""

    operand: "Expr"


@dataclass(frozen=True, slots=True)
class Logic:
    """0 or 1, of two integer conditions."""

    op: Literal["&&", "||"]
    left: "Expr"
    right: "Expr"


@dataclass(frozen=True, slots=True)
class Ite:
    """The arms have one kind: integer, pointer or floating."""

    condition: "Expr"
    then: "Expr"
    otherwise: "Expr"


# Only in a Program.


class Storage(StrEnum):
    STATIC = "static"
    AUTOMATIC = "automatic"
    HEAP = "heap"


@dataclass(frozen=True, slots=True, eq=False)
class Object:
    """A variable, literal or allocation site that lives in memory."""

    name: str  # unique in its program
    storage: Storage
    size: int | None  # None when `Declare` or `Allocate` gives it, or it is not known
    shape: Shape | None  # a hint for allocations: accesses need not follow it
    declaration: Declaration | None = None
    read_only: bool = False  # its first contents never change
    const_bytes: ConstBytes | None = None  # those that the program may only initialise
    releaser: str = ""  # the function that may end a heap object, such as `free` or `fclose`
    given_to: str = ""  # the pointer that a contract gives this object


@dataclass(frozen=True, slots=True)
class Null:
    pass


@dataclass(frozen=True, slots=True)
class AddressOf:
    """Of a static object, or of an automatic one in the current activation."""

    object: Object


@dataclass(frozen=True, slots=True)
class FunctionAddress:
    name: str  # a key of `Program.functions`


@dataclass(frozen=True, slots=True)
class Offset:
    pointer: "Expr"
    bytes: "Expr"


@dataclass(frozen=True, slots=True)
class Confined:
    """The pointer, which from now on remembers that its member is the next `size` bytes.

    If it came from a member already, that is what the two have in common. A pointer that is made
    from an integer remembers none.
    """

    pointer: "Expr"
    size: "Expr"


@dataclass(frozen=True, slots=True)
class Enclosing:
    """The pointer, which forgets its member unless `size` bytes are a proper part of that."""

    pointer: "Expr"
    size: "Expr"


@dataclass(frozen=True, slots=True)
class PointerCompare:
    op: Relation
    left: "Expr"
    right: "Expr"


@dataclass(frozen=True, slots=True)
class PointerDifference:
    """In bytes."""

    left: "Expr"
    right: "Expr"


@dataclass(frozen=True, slots=True)
class Overlap:
    """1 if two ranges of bytes, neither of them empty, have a byte of one object in common."""

    left: "Expr"
    left_size: "Expr"
    right: "Expr"
    right_size: "Expr"


@dataclass(frozen=True, slots=True)
class Scanned:
    """1. Only assumed, where a scan has found `size` bytes from the pointer not to be zero."""

    pointer: "Expr"
    size: "Expr"


@dataclass(frozen=True, slots=True)
class ToInteger:
    """A pointer's address, as an unsigned integer of the pointer's width."""

    pointer: "Expr"


@dataclass(frozen=True, slots=True)
class ToPointer:
    """The pointer at an address, given as an unsigned integer of the pointer's width."""

    address: "Expr"


@dataclass(frozen=True, slots=True)
class NotNull:
    """1 unless the pointer is null, or null plus an offset."""

    pointer: "Expr"


@dataclass(frozen=True, slots=True)
class Accessible:
    """1 if `size` bytes from the pointer lie within one object that has not been freed."""

    pointer: "Expr"
    size: "Expr"


@dataclass(frozen=True, slots=True)
class Alive:
    """1 unless the pointer leads into an automatic object whose lifetime has ended."""

    pointer: "Expr"


@dataclass(frozen=True, slots=True)
class Writable:
    """1 unless one of `size` bytes from the pointer is among its object's `const_bytes`."""

    pointer: "Expr"
    size: "Expr"


@dataclass(frozen=True, slots=True)
class Freeable:
    """1 of null, and of the start of an object with this `releaser` that has not been freed."""

    pointer: "Expr"
    releaser: str


@dataclass(frozen=True, slots=True)
class Unspecified:
    """Any value of `type` in one of the ranges, as far as proofs know. Runs take `usual`."""

    type: IntType
    usual: "Expr"
    limits: tuple["Expr", ...]  # the least and the greatest value of each range in turn


@dataclass(frozen=True, slots=True)
class WithinMember:
    """1 unless one of `size` bytes from the pointer lies outside the member that it came from."""

    pointer: "Expr"
    size: "Expr"


class BitField(NamedTuple):
    """Some bits, counted from the first byte of an access."""

    start: int
    width: int

    def masks(self, order: ByteOrder) -> bytes:
        """Its bits in each byte, from the first of the access on."""
        size = (self.start + self.width + 7) // 8
        shift = bit_shift(IntType(self.width, False), self.start, order)
        return ((1 << self.width) - 1 << shift).to_bytes(size, order)


@dataclass(frozen=True, slots=True)
class Initialised:
    """1 unless a bit of `size` valid bytes, or of the field in them, is indeterminate.

    Memory is so from an `InputSite.indeterminate` until it is written. A `Copy` carries that along.
    """

    pointer: "Expr"
    size: "Expr"
    field: BitField | None = None


@dataclass(frozen=True, slots=True)
class FloatConst:
    type: FloatType
    value: float
    is_exact: bool = True  # if not, the type is wide and this is the nearest binary64


@dataclass(frozen=True, slots=True)
class FloatOp:
    """An operation with a floating operand or result.

    `op` is one of `+ - * /`, `neg`, a relation (the result is 0 or 1), `convert` (to `type`, from
    an integer or floating operand), `fits` (1 if `convert` to the integer `type` is defined, else
    0) or `opaque` (any value of `type`, which no run can know).
    """

    op: str
    type: IntType | FloatType
    operands: tuple["Expr", ...]


# Only in a FlatProgram.


@dataclass(frozen=True, slots=True, eq=False)
class Array:
    """A total map from integers to values within `element`. Bounds are checked separately."""

    name: str  # unique in its program
    element: IntType
    length: int | None  # indices in use lie in 0..length-1
    path: Quantity | None = None  # of every element


@dataclass(frozen=True, slots=True)
class Select:
    array: Array
    index: "Expr"


@dataclass(frozen=True, slots=True)
class Rounded:
    """A floating operation on codes. Of its possible results, the one nearest to `choice`."""

    operation: Operation
    left: "Expr"
    right: "Expr"
    choice: "Expr"


Condition = Fits | Compare | Not | Logic
IntegerCore = Const | Var | Binary | Wrap | Condition | Ite
PointerExpr = Null | AddressOf | FunctionAddress | Offset | ToPointer | Confined | Enclosing
Permission = NotNull | Accessible | Alive | Writable | Freeable | WithinMember | Initialised
PointerQuery = PointerCompare | PointerDifference | Overlap | Scanned | ToInteger | Permission
TypedOnly = PointerExpr | PointerQuery | FloatConst | FloatOp | Unspecified
FlatOnly = Select | Rounded
Expr = IntegerCore | TypedOnly | FlatOnly

FALSE = Const(0)
TRUE = Const(1)
