"""Arithmetic and comparison, on values of any type."""

from typing import cast

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import casts, floats, integers
from absint.frontend.c.lower.values import Value, any_of, number, shifted
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import common_type
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e

_OPERATIONS = {
    **{"+": "add", "-": "add", "*": "multiply", "/": "divide", "%": "divide"},
    **{"<<": "shift", ">>": "shift", "&": "bitwise", "|": "bitwise", "^": "bitwise"},
    **dict.fromkeys(e.RELATIONS, "compare"),
}
_FLOATING = ("+", "-", "*", "/", *e.RELATIONS)


def binary(cx: Context, op: str, left: Value, right: Value, node: c_ast.Node) -> Value:
    result = _binary(cx, op, left, right, node)
    if not isinstance(result.expr, e.Const | e.FloatConst):
        cx.count(floats.operation_name(_OPERATIONS[op], left.type, right.type))
    return cx.shallow(result)


def _binary(cx: Context, op: str, left: Value, right: Value, node: c_ast.Node) -> Value:
    match left.type, right.type:
        case t.Integer(), t.Integer() if op in ("<<", ">>"):
            return integers.operate(cx, op, casts.promote(cx, left), right, node)
        case (t.Integer() | t.Floating()) as a, (t.Integer() | t.Floating()) as b:
            type = common_type(a, b, cx.model)
            if isinstance(type, t.Integer) or op in _FLOATING:
                left, right = (casts.convert(cx, side, type, node) for side in (left, right))
                if isinstance(type, t.Floating):
                    return floats.operate(cx, op, left, right, type)
                if op in e.RELATIONS:
                    return integers.compare(op, left, right)
                return integers.operate(cx, op, left, right, node)
        case t.Pointer(), t.Integer() if op in ("+", "-"):
            steps = right if op == "+" else integers.exact("-", number(0), right)
            return advance(cx, left, steps, node)
        case t.Integer(), t.Pointer() if op == "+":
            return advance(cx, right, left, node)
        case t.Pointer(target), t.Pointer() if op == "-":
            return _difference(cx, left, right, byte_size(cx, target, node))
        case t.Pointer() | t.Integer(), t.Pointer() | t.Integer() if op in e.RELATIONS:
            return _compare_pointers(cx, op, left, right, node)
    raise cx.error(f"invalid operands of {op}: {left.type} and {right.type}", node)


def unary(cx: Context, op: str, value: Value, node: c_ast.Node) -> Value:
    value = casts.promote(cx, value)
    match op, value.type:
        case "+", t.Integer() | t.Floating():
            return value
        case "-", t.Integer():
            return binary(cx, "-", number(0, value.type), value, node)
        case "-", t.Floating() as type:
            return cx.shallow(floats.negate(value, type))
        case "~", t.Integer() as type:
            if value.constant is None:
                cx.count("bitwise")
            return cx.shallow(integers.complement(value, type))
    raise cx.error(f"invalid operand of {op}: {value.type}", node)


def byte_size(cx: Context, type: t.CType, node: c_ast.Node) -> Value:
    """The mathematical size, also of a variable-length array."""
    if (size := size_of(type)) is not None:
        return number(size, cx.model.size_t)
    if isinstance(type, t.Array) and (count := length_of(cx, type)):
        return integers.exact("*", count, byte_size(cx, type.element, node))
    raise cx.error(f"the type {type} is incomplete", node)


def length_of(cx: Context, array: t.Array) -> Value | None:
    if isinstance(array.length, e.Var):
        return Value(array.length, cx.model.size_t, (1, cx.model.size_t.ir.high))
    return None if array.length is None else number(array.length, cx.model.size_t)


def advance(cx: Context, pointer: Value, steps: Value, node: c_ast.Node) -> Value:
    assert isinstance(pointer.type, t.Pointer)
    offset = integers.exact("*", steps, byte_size(cx, pointer.type.target, node))
    depth = max(pointer.depth, offset.depth) + 1
    if offset.constant is not None:
        return Value(shifted(pointer.expr, offset.constant), pointer.type, depth=depth)
    return Value(e.Offset(pointer.expr, offset.expr), pointer.type, depth=depth)


def _base_and_offset(pointer: e.Expr) -> tuple[e.Expr, int]:
    match pointer:
        case e.Offset(base, e.Const(offset)):
            return base, offset
    return pointer, 0


def _difference(cx: Context, left: Value, right: Value, stride: Value) -> Value:
    (base, offset), (other_base, other_offset) = map(_base_and_offset, (left.expr, right.expr))
    type = cx.model.ptrdiff_t
    if base == other_base:
        distance = number(type.ir.wrap(offset - other_offset), type)
    else:
        depth = max(left.depth, right.depth) + 1
        distance = any_of(e.PointerDifference(left.expr, right.expr), type, depth)
    return integers.exact("/", distance, stride) if stride.bounds[1] else distance


def _compare_pointers(cx: Context, op: str, left: Value, right: Value, node: c_ast.Node) -> Value:
    type = left.type if isinstance(left.type, t.Pointer) else right.type
    left, right = (casts.convert(cx, side, type, node) for side in (left, right))
    expr = e.PointerCompare(cast(e.Relation, op), left.expr, right.expr)
    return integers.boolean(expr, max(left.depth, right.depth) + 1)
