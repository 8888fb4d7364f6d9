"""Variable arguments. They lie in one object, and a `va_list` holds a cursor into it."""

from pycparser import c_ast

from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import access, operators
from absint.frontend.c.lower.values import NOTHING, Memory, Place, Value, any_of, number, shifted
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import round_up, size_of
from absint.frontend.c.types.va_list import CURSOR_OFFSET, points_to_record
from absint.frontend.ir import expressions as e


def _slot(cx: Context, type: t.CType) -> int:
    return round_up(size_of(type) or 0, cx.model.word)


def pack(cx: Context, values: list[Value], node: c_ast.Node) -> e.Expr:
    fields, size = [], 0
    for position, value in enumerate(values):
        fields.append(t.Field(f"argument{position}", value.type, size))
        size += _slot(cx, value.type)
    record = t.Record(
        t.Tag("struct", None, t.Layout(tuple(fields), size, cx.model.word, len(fields)))
    )
    area = cx.scratch(record, "arguments").address
    for field, value in zip(fields, values, strict=True):
        address = Value(shifted(area.expr, field.offset), area.type)
        access.write(cx, Memory(address, value.type, valid=True), value, node)
    return area.expr


def special_form(cx: Context, name: str, node: c_ast.FuncCall) -> Value | None:
    match name:
        case "__builtin_va_start":
            [cursor] = passing.operands(cx, node, 1, more=True)
            if cx.frame.variable_arguments is None:
                raise cx.error("va_start in a function without variable arguments", node)
            start = Value(cx.frame.variable_arguments, _cursor_type(cx))
            _set(cx, _cursor(cx, cursor), start, node)
        case "__builtin_va_copy":
            cursor, source = passing.operands(cx, node, 2)
            position = cx.saved(access.read(cx, _cursor(cx, source), source))
            _set(cx, _cursor(cx, cursor), position, node)
        case "__builtin_va_end":
            cx.lower.value(cx, passing.operands(cx, node, 1)[0])
        case "__builtin_va_arg":
            return _next_argument(cx, node)
        case _:
            return None
    return NOTHING


def lists_among(cx: Context, values: list[Value]) -> list[Value]:
    """The arguments through which a callee changes its caller's `va_list`."""
    return [cx.saved(value) for value in values if points_to_record(value.type, cx.model)]


def use_up(cx: Context, lists: list[Value], node: c_ast.Node) -> None:
    """After a call of code that is not analysed, which takes any number of each list's values."""
    for value in lists:
        place = access.checked(cx, _cursor_in(cx, value), node)
        taken = e.FloatOp("opaque", cx.model.ptrdiff_t.ir, ())
        moved = e.Offset(access.read(cx, place, node).expr, taken)
        access.write(cx, place, Value(moved, place.type), node)


def _cursor(cx: Context, node: c_ast.Node) -> Place:
    """Where the list that this expression names keeps its cursor."""
    if cx.model.target.va_list == "pointer":
        place = cx.lower.designate(cx, node)
        if not isinstance(place, Value) and place.type.unqualified() == _cursor_type(cx):
            return place
        found = place.type
    else:
        value = cx.lower.value(cx, node)
        if points_to_record(value.type, cx.model):
            return _cursor_in(cx, value)
        found = value.type
    raise cx.error(f"a va_list is needed here, not {found}", node)


def _set(cx: Context, cursor: Place, position: Value, node: c_ast.Node) -> None:
    """Starts a list. The record's offsets into saved registers are not modelled."""
    cursor = access.checked(cx, cursor, node)
    access.write(cx, cursor, position, node)
    if cx.model.target.va_list == "record" and isinstance(cursor, Memory):
        type = cx.model.integer("int", False)
        for offset in range(0, CURSOR_OFFSET, type.ir.size):
            address = shifted(cursor.address.expr, offset - CURSOR_OFFSET)
            member = Memory(Value(address, cx.model.pointer(type)), type, valid=True)
            access.initialise(cx, member, any_of(e.FloatOp("opaque", type.ir, ()), type), node)


def _cursor_type(cx: Context) -> t.Pointer:
    return cx.model.pointer(cx.model.char)


def _cursor_in(cx: Context, record: Value) -> Memory:
    type = _cursor_type(cx)
    address = Value(shifted(record.expr, CURSOR_OFFSET), cx.model.pointer(type))
    return Memory(address, type, valid=False)


def _next_argument(cx: Context, node: c_ast.FuncCall) -> Value:
    cursor, type_name = passing.operands(cx, node, 2)
    type = cx.lower.type_of(cx, type_name)
    place = access.checked(cx, _cursor(cx, cursor), cursor)
    current = cx.saved(access.read(cx, place, cursor))
    access.write(cx, place, operators.advance(cx, current, number(_slot(cx, type)), node), node)
    return access.read(cx, Memory(current, type, valid=False), node)
