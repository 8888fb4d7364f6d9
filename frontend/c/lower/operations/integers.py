"""Integer operations. The bounds of the operands tell which checks and wrap-arounds are needed."""

from typing import cast

from pycparser import c_ast

from absint.domains.values import intervals
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.values import Value, any_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import INT
from absint.frontend.ir import expressions as e
from absint.frontend.ir.operators import compute
from absint.frontend.ir.sites import CheckKind


def boolean(expr: e.Expr, depth: int) -> Value:
    """The value of an expression that is 0 or 1."""
    if isinstance(expr, e.Const):
        return number(expr.value)
    return Value(expr, INT, intervals.MAYBE, depth)


def compare(op: str, left: Value, right: Value) -> Value:
    if (truth := intervals.compare(op, left.bounds, right.bounds)) != intervals.MAYBE:
        return number(truth[0])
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
    if intervals.includes(type.ir.bounds, value.bounds):
        return e.TRUE
    return e.Fits(type.ir, value.expr) if value.constant is None else e.FALSE


def wrapped(value: Value, type: t.Integer) -> Value:
    if value.constant is not None:
        return number(type.ir.wrap(value.constant), type)
    if intervals.includes(type.ir.bounds, value.bounds):
        return Value(value.expr, type, value.bounds, value.depth)
    expr = value.expr
    if isinstance(expr, e.Wrap) and expr.type.bits >= type.ir.bits:
        expr = expr.operand
    return any_of(e.Wrap(type.ir, expr), type, value.depth + 1)


def exact(op: str, left: Value, right: Value) -> Value:
    """The mathematical result, which may lie outside the type of `left`."""
    a, b = left.constant, right.constant
    if a is not None and b is not None and (result := compute(op, a, b)) is not None:
        return number(result, left.type)
    if (op, b) in (("+", 0), ("-", 0), ("*", 1), ("/", 1)):
        return left
    expr = e.Binary(cast(e.Arithmetic, op), left.expr, right.expr)
    bounds = intervals.ARITHMETIC[op](left.bounds, right.bounds)
    return Value(expr, left.type, bounds, max(left.depth, right.depth) + 1)


def _clipped(value: Value, limits: intervals.Interval) -> Value:
    """The value after a check that it lies within these bounds."""
    if (bounds := intervals.meet(value.bounds, limits)) is None:
        return number(0, value.type)  # no execution gets here
    return Value(value.expr, value.type, bounds, value.depth)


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
    if type.ir.signed and not cx.wraps:
        cx.check(CheckKind.OVERFLOW, fits(result, type), "signed overflow", node)
        if result.constant is None:
            return _clipped(result, type.ir.bounds)
    return wrapped(result, type)


def _divide(
    cx: Context, op: str, left: Value, right: Value, type: t.Integer, node: c_ast.Node
) -> Value:
    cx.check(CheckKind.DIVISION, compare("!=", right, number(0)).expr, "division by zero", node)
    if right.bounds == (0, 0):
        return number(0, type)  # no execution gets here
    if type.ir.signed:
        least = compare("==", left, number(type.ir.low)).expr
        overflows = both(least, compare("==", right, number(-1)).expr)
        cx.check(CheckKind.OVERFLOW, negation(overflows), "signed overflow", node)
    return _clipped(exact(op, left, right), type.ir.bounds)


def _shift(
    cx: Context, op: str, left: Value, right: Value, type: t.Integer, node: c_ast.Node
) -> Value:
    most = type.ir.bits - 1
    valid = within(right, number(0), number(most))
    cx.check(CheckKind.SHIFT, valid, f"shift count outside 0..{most}", node)
    result = _represented(cx, exact(op, left, _clipped(right, (0, most))), type, node)
    if op == "<<" and not cx.wraps:
        natural = compare(">=", left, number(0)).expr
        cx.check(CheckKind.SHIFT, natural, "left shift of a negative value", node)
    return result


def complement(value: Value, type: t.Integer) -> Value:
    """`~value`, which is linear."""
    return exact("-", number(type.ir.wrap(-1), type), value)
