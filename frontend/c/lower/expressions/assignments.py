"""Assignment, compound assignment, `++` and `--`, in gcc's order of evaluation."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import access, operators
from absint.frontend.c.lower.values import Memory, Register, Value, number


def assign(cx: Context, node: c_ast.Assignment) -> Value:
    if node.op == "=" and isinstance(node.rvalue, c_ast.FuncCall):
        place = access.lvalue(cx, node.lvalue)
        mark = cx.out.mark()
        value = cx.lower.value(cx, node.rvalue)
        if isinstance(place, Memory):
            place = replace(place, address=cx.kept(place.address, mark))
    else:
        value = cx.lower.value(cx, node.rvalue)
        mark = cx.out.mark()
        place = access.lvalue(cx, node.lvalue)
        value = cx.kept(value, mark)
    place = access.checked(cx, place, node.lvalue)
    with access.indivisible(cx, place.type.atomic):
        if node.op != "=":
            value = operators.binary(
                cx, node.op[:-1], access.read(cx, place, node.lvalue), value, node
            )
        return access.write(cx, place, value, node)


def increment(cx: Context, node: c_ast.UnaryOp, keep_old: bool) -> Value:
    place = access.checked(cx, access.lvalue(cx, node.expr), node.expr)
    with access.indivisible(cx, place.type.atomic):
        old = access.read(cx, place, node.expr)
        before = cx.saved(old) if keep_old and isinstance(place, Register) else old
        new = access.write(cx, place, operators.binary(cx, node.op[-1], old, number(1), node), node)
    return before if keep_old else new
