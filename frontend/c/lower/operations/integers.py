"""Integer operations. The bounds of the operands tell which checks and wrap-arounds are needed."""

import operator
from collections.abc import Callable
from typing import cast

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.values import Value, any_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import INT
from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import CheckKind


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_EXACT: dict[str, Callable[[int, int], int]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul},
    **{"/": _quotient, "%": lambda a, b: a - b * _quotient(a, b)},
    **{"&": operator.and_, "|": operator.or_, "^": operator.xor},
    **{"<<": operator.lshift, ">>": operator.rshift},
}


def boolean(expr: e.Expr, depth: int) -> Value:
    """The value of an expression that is 0 or 1."""
    return number(expr.value) if isinstance(expr, e.Const) else Value(expr, INT, 0, 1, depth)


def compare(op: str, left: Value, right: Value) -> Value:
    low, high = left.low - right.high, left.high - right.low
    outcomes = {e.RELATIONS[op](gap, 0) for gap in (low, max(low, min(0, high)), high)}
    if len(outcomes) == 1:
        return number(int(outcomes.pop()))
    expr = e.Compare(cast(e.Relation, op), left.expr, right.expr)
    return boolean(expr, max(left.depth, right.depth) + 1)


def both(left: e.Expr, right: e.Expr) -> e.Expr:
    """Of two expressions that are 0 or 1."""
    if e.FALSE in (left, right):
        return e.FALSE
    return right if left == e.TRUE else left if right == e.TRUE else e.Logic("&&", left, right)


def negation(condition: e.Expr) -> e.Expr:
    return e.Const(int(not condition.value)) if isinstance(condition, e.Const) else e.Not(condition)


def within(value: Value, low: Value, high: Value, upper: str = "<=") -> e.Expr:
    return both(compare(">=", value, low).expr, compare(upper, value, high).expr)


def fits(value: Value, type: t.Integer) -> e.Expr:
    if type.ir.low <= value.low and value.high <= type.ir.high:
        return e.TRUE
    return e.Fits(type.ir, value.expr) if value.constant is None else e.FALSE


def wrapped(value: Value, type: t.Integer) -> Value:
    if value.constant is not None:
        return number(type.ir.wrap(value.constant), type)
    if type.ir.low <= value.low and value.high <= type.ir.high:
        return Value(value.expr, type, value.low, value.high, value.depth)
    expr = value.expr
    if isinstance(expr, e.Wrap) and expr.type.bits >= type.ir.bits:
        expr = expr.operand
    return any_of(e.Wrap(type.ir, expr), type, value.depth + 1)


def exact(op: str, left: Value, right: Value) -> Value:
    """The mathematical result, which may lie outside the type of `left`."""
    if left.constant is not None and right.constant is not None:
        return number(_EXACT[op](left.constant, right.constant), left.type)
    if (op, right.constant) in (("+", 0), ("-", 0), ("*", 1), ("/", 1)):
        return left
    expr = e.Binary(cast(e.Arithmetic, op), left.expr, right.expr)
    return Value(expr, left.type, *_bounds(op, left, right), max(left.depth, right.depth) + 1)


def _bounds(op: str, left: Value, right: Value) -> tuple[int, int]:
    if op in ("&", "|", "^"):
        natural = [value.high for value in (left, right) if value.low >= 0]
        if op == "&" and natural:
            return 0, min(natural)
        limit = 1 << max(left.high, right.high, ~left.low, ~right.low).bit_length()
        return 0 if len(natural) == 2 else -limit, limit - 1
    if op == "%":
        most = max(-right.low, right.high) - 1
        return max(min(left.low, 0), -most), min(max(left.high, 0), most)
    seconds = [right.low, right.high]
    if op == "/":
        seconds = [n for n in (*seconds, -1, 1) if n and right.low <= n <= right.high]
    corners = [_EXACT[op](a, b) for a in (left.low, left.high) for b in seconds]
    return min(corners), max(corners)


def _clipped(value: Value, low: int, high: int) -> Value:
    """The value after a check that it lies within these bounds."""
    low, high = max(low, value.low), min(high, value.high)
    if low > high:
        return number(0, value.type)  # no execution gets here
    return Value(value.expr, value.type, low, high, value.depth)


def operate(cx: Context, op: str, left: Value, right: Value, node: c_ast.Node) -> Value:
    """`left` has the type of the result already."""
    type = left.type
    assert isinstance(type, t.Integer)
    if op in ("/", "%"):
        return _divide(cx, op, left, right, type, node)
    if op in ("<<", ">>"):
        return _shift(cx, op, left, right, type, node)
    return _represented(cx, exact(op, left, right), type, node)


def _represented(cx: Context, result: Value, type: t.Integer, node: c_ast.Node) -> Value:
    if type.ir.signed and not cx.linker.wrapping:
        cx.check(CheckKind.OVERFLOW, fits(result, type), "signed overflow", node)
        if result.constant is None:
            return _clipped(result, type.ir.low, type.ir.high)
    return wrapped(result, type)


def _divide(
    cx: Context, op: str, left: Value, right: Value, type: t.Integer, node: c_ast.Node
) -> Value:
    cx.check(CheckKind.DIVISION, compare("!=", right, number(0)).expr, "division by zero", node)
    if right.low == right.high == 0:
        return number(0, type)  # no execution gets here
    if type.ir.signed:
        least = compare("==", left, number(type.ir.low)).expr
        overflows = both(least, compare("==", right, number(-1)).expr)
        cx.check(CheckKind.OVERFLOW, negation(overflows), "signed overflow", node)
    return _clipped(exact(op, left, right), type.ir.low, type.ir.high)


def _shift(
    cx: Context, op: str, left: Value, right: Value, type: t.Integer, node: c_ast.Node
) -> Value:
    most = type.ir.bits - 1
    valid = within(right, number(0), number(most))
    cx.check(CheckKind.SHIFT, valid, f"shift count outside 0..{most}", node)
    result = _represented(cx, exact(op, left, _clipped(right, 0, most)), type, node)
    if op == "<<" and not cx.linker.wrapping:
        natural = compare(">=", left, number(0)).expr
        cx.check(CheckKind.SHIFT, natural, "left shift of a negative value", node)
    return result


def complement(value: Value, type: t.Integer) -> Value:
    """`~value`, which is linear."""
    return exact("-", number(type.ir.wrap(-1), type), value)
