"""Variable arguments. They lie in one object, and a `va_list` is a pointer into it."""

from pycparser import c_ast

from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import access, operators
from absint.frontend.c.lower.values import NOTHING, Memory, Value, number, shifted
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import round_up, size_of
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
            start = Value(cx.frame.variable_arguments, cx.model.pointer(cx.model.char))
            access.write(cx, access.lvalue(cx, cursor), start, node)
        case "__builtin_va_copy":
            cursor, source = passing.operands(cx, node, 2)
            access.write(cx, access.lvalue(cx, cursor), cx.lower.value(cx, source), node)
        case "__builtin_va_end":
            cx.lower.value(cx, passing.operands(cx, node, 1)[0])
        case "__builtin_va_arg":
            return _next_argument(cx, node)
        case _:
            return None
    return NOTHING


def _next_argument(cx: Context, node: c_ast.FuncCall) -> Value:
    cursor, type_name = passing.operands(cx, node, 2)
    type = cx.lower.type_of(cx, type_name)
    place = access.checked(cx, access.lvalue(cx, cursor), cursor)
    if place.type != cx.model.pointer(cx.model.char):
        raise cx.error(f"va_arg needs a va_list, not {place.type}", node)
    current = cx.saved(access.read(cx, place, cursor))
    access.write(cx, place, operators.advance(cx, current, number(_slot(cx, type)), node), node)
    return access.read(cx, Memory(current, type, valid=False), node)
