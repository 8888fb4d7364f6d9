"""Conversions of values."""

from dataclasses import replace

from pycparser import c_ast

from absint.domains.values.intervals import MAYBE, includes
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.operations import floats, integers, members
from absint.frontend.c.lower.values import NOTHING, Value, any_of, number, zero
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import promoted
from absint.frontend.c.types.layout import size_of
from absint.frontend.c.types.model import BOOL
from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import CheckKind


def convert(cx: Context, value: Value, type: t.CType, node: c_ast.Node) -> Value:
    """As by a cast. gcc allows each of these implicitly as well, if only with a warning."""
    type = type.unqualified()
    match value.type, type:
        case _, t.Void():
            return NOTHING
        case t.Integer() | t.Floating() | t.Pointer(), t.Integer() if type == BOOL:
            return replace(truth(cx, value, node), type=type)
        case t.Integer(), t.Integer():
            return integers.wrapped(value, type)
        case t.Pointer(), t.Pointer():
            return members.cast(cx, value, type)
        case t.Integer(), t.Pointer():
            return _pointer_at(integers.wrapped(value, cx.model.size_t), type)
        case t.Pointer(), t.Integer():
            return integers.wrapped(_address_of(value, cx.model.size_t), type)
        case t.Floating(name=name, ir=source), t.Floating() if source == type.ir and (
            source.size <= 8 or name == type.name  # two wide formats may have one size
        ):
            return replace(value, type=type)
        case t.Integer() | t.Floating(), t.Floating():
            return floats.convert(cx, value, type)
        case t.Floating(), t.Integer():
            if (result := floats.convert(cx, value, type)).constant is None:
                fits = e.FloatOp("fits", type.ir, (value.expr,))
                cx.check(CheckKind.CONVERSION, fits, f"value outside the range of {type}", node)
            return result
        case t.Record(a), t.Record(b) if a is b or _same_across_units(value.type, type):
            return replace(value, type=type)
        case _, t.Opaque():
            raise Unsupported(f"the type {type}", cx.at(node))
    raise cx.error(f"cannot convert {value.type} to {type}", node)


def _same_across_units(left: t.CType, right: t.Record) -> bool:
    same_name = isinstance(left, t.Record) and str(left) == str(right)
    return same_name and size_of(left) == size_of(right)


def _pointer_at(address: Value, type: t.Pointer) -> Value:
    match address.expr:
        case e.Const(0):
            return Value(e.Null(), type)
        case e.ToInteger(pointer):
            return Value(pointer, type, depth=address.depth)
    return Value(e.ToPointer(address.expr), type, depth=address.depth + 1)


def _address_of(pointer: Value, type: t.Integer) -> Value:
    match pointer.expr:
        case e.Null():
            return number(0, type)
        case e.Offset(e.Null(), e.Const(address)) | e.ToPointer(e.Const(address)):
            return number(type.ir.wrap(address), type)
    return any_of(e.ToInteger(pointer.expr), type, pointer.depth + 1)


def promote(cx: Context, value: Value) -> Value:
    if isinstance(value.type, t.Integer):
        return integers.wrapped(value, promoted(value.type, cx.model))
    return value


def truth(cx: Context, value: Value, node: c_ast.Node) -> Value:
    """`value != 0`."""
    match value.type:
        case t.Integer() if includes(MAYBE, value.bounds):
            return integers.boolean(value.expr, value.depth)
        case t.Integer():
            return integers.compare("!=", value, number(0))
        case t.Floating():
            return floats.operate(cx, "!=", value, Value(zero(value.type), value.type), value.type)
        case t.Pointer() if isinstance(value.expr, e.Null | e.AddressOf | e.FunctionAddress):
            return number(int(not isinstance(value.expr, e.Null)))
        case t.Pointer():
            return integers.boolean(e.PointerCompare("!=", value.expr, e.Null()), value.depth + 1)
    raise cx.error(f"a scalar is needed here, not {value.type}", node)


def integer(cx: Context, value: Value, node: c_ast.Node) -> Value:
    if not isinstance(value.type, t.Integer):
        raise cx.error(f"an integer is needed here, not {value.type}", node)
    return value
