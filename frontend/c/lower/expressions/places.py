"""Expressions that designate an object or a function."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower import symbols
from absint.frontend.c.lower.calls import targets
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.declarations import statics, variables
from absint.frontend.c.lower.expressions import (
    access,
    casts,
    integers,
    operators,
    ordering,
    rvalues,
)
from absint.frontend.c.lower.values import Memory, Place, Register, Value, number, shifted
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import CHAR
from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import CheckKind

_FUNCTION_NAMES = ("__func__", "__FUNCTION__", "__PRETTY_FUNCTION__")


def designate(cx: Context, node: c_ast.Node, one_past: bool = False) -> Place | Value:
    """The place of an lvalue, and the value of any other expression.

    With `one_past`, only the address is wanted, so the last index may equal the length.
    """
    match node:
        case c_ast.ID():
            return _named(cx, node)
        case c_ast.ArrayRef():
            return _element(cx, node, one_past)
        case c_ast.StructRef():
            return _member(cx, node)
        case c_ast.UnaryOp(op="*"):
            return pointee(cx, rvalues.value(cx, node.expr), node)
        case c_ast.Constant(type="string"):
            return statics.string(cx, *rvalues.characters(cx, node))
        case c_ast.CompoundLiteral():
            return variables.compound_literal(cx, node)
    chosen = rvalues.selected(cx, node)
    return rvalues.compute(cx, node) if chosen is None else designate(cx, chosen, one_past)


def lvalue(cx: Context, node: c_ast.Node) -> Place:
    """A place that may be assigned to."""
    place = designate(cx, node)
    if isinstance(place, Value) or isinstance(place.type, t.Array | t.Signature | t.Void):
        raise cx.error("this expression cannot be assigned to", node)
    if place.type.const:
        raise cx.error("assignment to a read-only object", node)
    return place


def address(cx: Context, node: c_ast.Node) -> Value:
    place = designate(cx, node, one_past=True)
    if isinstance(place, Register) and not cx.evaluated:
        return Value(place.variable, cx.model.pointer(place.type))
    if not isinstance(place, Memory) or place.bit is not None:
        raise cx.error("this expression has no address", node)
    return replace(place.address, type=cx.model.pointer(place.type))


def pointee(cx: Context, pointer: Value, node: c_ast.Node) -> Memory:
    if not isinstance(pointer.type, t.Pointer):
        raise cx.error(f"a pointer is needed here, not {pointer.type}", node)
    return Memory(pointer, pointer.type.target, valid=False)


def place_of(cx: Context, home: e.Var | e.Object, type: t.CType, name: str) -> Place:
    return Register(home, type, name) if isinstance(home, e.Var) else cx.whole(home, type)


def _named(cx: Context, node: c_ast.ID) -> Place | Value:
    match symbol := cx.scope.find(node.name):
        case Value():
            return symbol
        case symbols.Local():
            symbol.used = True
            return place_of(cx, symbol.home, symbol.type, node.name)
        case symbols.GlobalName():
            return statics.place(cx, symbol, node)
        case symbols.FunctionName():
            return Memory(targets.address(cx, symbol, node), symbol.type, valid=True)
        case symbols.Constant():
            cx.fail(symbol, cx.at(node))
            return number(symbol.value, symbol.type)
        case None if node.name in _FUNCTION_NAMES:
            name = [CHAR.ir.wrap(byte) for byte in cx.frame.name.encode()]
            return statics.string(cx, [*name, 0], CHAR)
    raise cx.error(f"'{node.name}' is not declared", node)


def _element(cx: Context, node: c_ast.ArrayRef, one_past: bool) -> Memory:
    operands = ordering.Operands(cx)
    base = designate(cx, node.name)
    operands.evaluated_one()
    if isinstance(base.type, t.Opaque):
        raise Unsupported(f"the type {base.type}", cx.at(node))
    pointer = base if isinstance(base, Value) else access.read(cx, base, node.name)
    mark = cx.out.mark()
    other = designate(cx, node.subscript) if isinstance(pointer.type, t.Integer) else None
    if other is None:
        index = rvalues.value(cx, node.subscript)
        pointer = cx.kept(pointer, mark)
    else:  # written as index[array]
        base, index = other, pointer
        pointer = base if isinstance(base, Value) else access.read(cx, base, node.subscript)
        index = cx.kept(index, mark)
    operands.evaluated_one()
    type = pointee(cx, pointer, node).type
    casts.integer(cx, index, node.subscript)
    valid = isinstance(base, Memory) and _check_index(cx, base, index, one_past, node)
    return Memory(cx.shallow(operators.advance(cx, pointer, index, node)), type, valid)


def _check_index(cx: Context, base: Memory, index: Value, one_past: bool, node: c_ast.Node) -> bool:
    """Checks against a declared length, and tells whether that makes the element valid."""
    if not isinstance(base.type, t.Array):
        return False
    length = operators.length_of(cx, base.type)
    if length is None or length.constant == 0 or (base.open_ended and length.constant == 1):
        return False  # a flexible array member, in any of its three spellings
    inside = integers.within(index, number(0), length, "<=" if one_past else "<")
    cx.check(CheckKind.BOUNDS, inside, "index out of bounds", node)
    return base.valid


def _member(cx: Context, node: c_ast.StructRef) -> Memory:
    if node.type == "->":
        record: Place | Value = pointee(cx, rvalues.value(cx, node.name), node)
    else:
        record = designate(cx, node.name)
    if isinstance(record, Register) or not isinstance(record.type, t.Record):
        raise cx.error(f"{record.type} has no members, so none is '{node.field.name}'", node)
    place = record if isinstance(record, Memory) else Memory(record, record.type, valid=True)
    for position in member_path(cx, record.type, node.field):
        place = _field(cx, place, position)
    return place


def member_path(cx: Context, record: t.Record, name: c_ast.ID) -> list[int]:
    if record.tag.layout is None:
        raise cx.error(f"the type {record} is incomplete", name)
    if not (path := record.path(name.name)):
        raise cx.error(f"{record} has no member '{name.name}'", name)
    return path


def _field(cx: Context, place: Memory, position: int) -> Memory:
    record = place.type
    assert isinstance(record, t.Record)
    member = record.fields[position]
    type = member.type.qualified(record.const, record.volatile)
    expr = shifted(place.address.expr, member.offset)
    pointer = Value(expr, cx.model.pointer(type), depth=place.address.depth + 1)
    last = record.is_union or position == len(record.fields) - 1
    return Memory(
        pointer, type, place.valid, member.bit, last and not place.valid, member.alignment
    )
