"""Expressions that designate an object or a function."""

from pycparser import c_ast

from absint.frontend.c.lower import symbols
from absint.frontend.c.lower.calls import targets
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.declarations import statics
from absint.frontend.c.lower.operations import access, casts, integers, members, operators
from absint.frontend.c.lower.text import describe
from absint.frontend.c.lower.values import Memory, Place, Register, Value, number, shifted
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir.accesses import Subscript
from absint.frontend.ir.paths import Field
from absint.frontend.ir.sites import CheckKind

_FUNCTION_NAMES = ("__func__", "__FUNCTION__", "__PRETTY_FUNCTION__")


def address(cx: Context, place: Place | Value, node: c_ast.Node) -> Value:
    if isinstance(place, Register) and not cx.evaluated:
        return Value(place.variable, cx.model.pointer(place.type))
    if not isinstance(place, Memory) or place.bit is not None:
        raise cx.error("this expression has no address", node)
    return members.pointer_to(cx, place, cx.model.pointer(place.type))


def named(cx: Context, node: c_ast.ID) -> Place | Value:
    match symbol := cx.scope.find(node.name):
        case Value():
            return symbol
        case symbols.Local():
            symbol.used = True
            return access.place_of(cx, symbol.home, symbol.type, node.name)
        case symbols.GlobalName():
            return statics.place(cx, symbol, node)
        case symbols.FunctionName():
            return Memory(targets.address(cx, symbol, node), symbol.type, valid=True)
        case symbols.Constant():
            cx.fail(symbol, cx.at(node))
            return number(symbol.value, symbol.type)
        case None if node.name in _FUNCTION_NAMES:
            name = [cx.model.char.ir.wrap(byte) for byte in cx.frame.name.encode()]
            return statics.string(cx, [*name, 0], cx.model.char)
    raise cx.error(f"'{node.name}' is not declared", node)


def element(cx: Context, node: c_ast.ArrayRef, one_past: bool) -> Memory:
    base = cx.lower.operand(cx, node.name)
    pointer = base if isinstance(base, Value) else access.read(cx, base, node.name)
    mark = cx.out.mark()
    other = cx.lower.operand(cx, node.subscript) if isinstance(pointer.type, t.Integer) else None
    if other is None:
        index = cx.lower.value(cx, node.subscript)
        pointer = cx.kept(pointer, mark)
    else:  # written as index[array]
        base, index = other, pointer
        pointer = base if isinstance(base, Value) else access.read(cx, base, node.subscript)
        index = cx.kept(index, mark)
    type = access.pointee(cx, pointer, node).type
    casts.integer(cx, index, node.subscript)
    found = operators.advance(cx, pointer, index, node)
    used = None if one_past else found
    valid = isinstance(base, Memory) and _check_index(cx, base, index, used, node)
    fields = base.fields if isinstance(base, Memory) and isinstance(base.type, t.Array) else ()
    return Memory(cx.shallow(found), type, valid, fields=fields)


def _check_index(
    cx: Context, base: Memory, index: Value, element: Value | None, node: c_ast.ArrayRef
) -> bool:
    """Checks against a declared length, and tells whether that makes the element valid.

    Without an `element` only its address is taken, which may be one past the end.
    """
    if not isinstance(base.type, t.Array):
        return False
    length = operators.length_of(cx, base.type)
    if length is None or length.constant == 0 or (base.open_ended and length.constant == 1):
        return False  # a flexible array member, in any of its three spellings
    inside = integers.within(index, number(0), length, "<" if element else "<=")
    subscript = None
    if stride := size_of(base.type.element):
        used = element.expr if element else None
        subscript = Subscript(describe(node.name), index.expr, length.expr, stride, used)
    cx.check(CheckKind.BOUNDS, inside, "index out of bounds", node, subscript)
    return base.valid


def member_of(cx: Context, node: c_ast.StructRef) -> Memory:
    if node.type == "->":
        record: Place | Value = access.pointee(cx, cx.lower.value(cx, node.name), node)
    else:
        record = cx.lower.designate(cx, node.name)
    if isinstance(record, Register) or not isinstance(record.type, t.Record):
        raise cx.error(f"{record.type} has no members, so none is '{node.field.name}'", node)
    place = record if isinstance(record, Memory) else Memory(record, record.type, valid=True)
    for position in access.member_path(cx, record.type, node.field):
        place = _field(cx, place, position)
    return place


def _field(cx: Context, place: Memory, position: int) -> Memory:
    record = place.type
    assert isinstance(record, t.Record)
    member = record.fields[position]
    type = member.type.qualified(record.const, record.volatile)
    expr = shifted(place.address.expr, member.offset)
    pointer = Value(expr, cx.model.pointer(type), depth=place.address.depth + 1)
    last = record.is_union or position == len(record.fields) - 1
    open_ended, confines = last and not place.valid, members.has_fixed_end(place, position)
    fields = (*place.fields, Field(member.name)) if member.name else place.fields
    return Memory(
        pointer, type, place.valid, member.bit, open_ended, member.alignment, confines, fields
    )
