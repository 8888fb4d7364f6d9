"""Typed values, and the places that hold them."""

from dataclasses import dataclass

from absint.domains.values.intervals import Interval
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import INT, VOID
from absint.frontend.ir import expressions as e
from absint.frontend.ir.paths import Field


@dataclass(frozen=True, slots=True)
class Value:
    """An rvalue. The expression of a record is its address."""

    expr: e.Expr
    type: t.CType
    bounds: Interval = (0, 0)  # of an integer, from types, constants and passed checks
    depth: int = 0

    @property
    def constant(self) -> int | None:
        return self.expr.value if isinstance(self.expr, e.Const) else None


NOTHING = Value(e.FALSE, VOID)


def number(value: int, type: t.CType = INT) -> Value:
    return Value(e.Const(value), type, (value, value))


def any_of(expr: e.Expr, type: t.CType, depth: int = 0) -> Value:
    """A value about which only its type is known."""
    if isinstance(type, t.Integer):
        return Value(expr, type.unqualified(), type.ir.bounds, depth)
    return Value(expr, type.unqualified(), depth=depth)


def zero(type: t.Scalar) -> e.Expr:
    if isinstance(type, t.Floating):
        return e.FloatConst(type.ir, 0.0)
    return e.Null() if isinstance(type, t.Pointer) else e.FALSE


def base_of(pointer: e.Expr) -> e.Expr:
    """The pointer into the same object that this one is computed from."""
    while isinstance(pointer, e.Offset | e.Confined | e.Enclosing):
        pointer = pointer.pointer
    return pointer


def shifted(pointer: e.Expr, offset: int) -> e.Expr:
    if isinstance(pointer, e.Offset) and isinstance(pointer.bytes, e.Const):
        return shifted(pointer.pointer, offset + pointer.bytes.value)
    return e.Offset(pointer, e.Const(offset)) if offset else pointer


@dataclass(frozen=True, slots=True)
class Register:
    """A variable that is not in memory."""

    variable: e.Var
    type: t.CType
    name: str


@dataclass(frozen=True, slots=True)
class Memory:
    address: Value
    type: t.CType
    valid: bool  # whether it is known to lie within a live object
    bit: int | None = None
    open_ended: bool = False  # it ends a record behind a pointer, so more room may follow
    alignment: int | None = None  # of a member
    confines: bool = False  # it is a member, which a pointer to it may not leave
    fields: tuple[Field, ...] = ()  # the members that the source selects, after the last pointer


Place = Register | Memory
