"""Rewriting an expression into a simpler one that has the same value within known ranges."""

from collections.abc import Mapping
from typing import assert_never

from absint.domains.values import floats, intervals
from absint.domains.values.intervals import ALWAYS, MAYBE, NEVER, Interval
from absint.frontend.ir import expressions as e
from absint.frontend.ir.operators import NEGATION
from absint.frontend.passes.ranges.evaluation import range_of, select
from absint.frontend.passes.ranges.refinement import Environment

Folded = tuple[e.Expr, Interval]

_COMMUTATIVE = ("+", "*", "&", "|", "^")
_NEUTRAL: Mapping[str, int] = {"+": 0, "-": 0, "*": 1, "/": 1, "div": 1, "|": 0, "^": 0, "&": -1}


def fold(expr: e.Expr, known: Environment) -> Folded:
    if isinstance(expr, e.Const):
        return expr, (expr.value, expr.value)
    expr, found = _fold_node(expr, known)
    return (e.Const(found[0]) if found[0] == found[1] else expr), found


def _fold_node(expr: e.Expr, known: Environment) -> Folded:
    match expr:
        case e.Var():
            source = known.definitions.get(expr) if expr.path is None else None
            copied = source if isinstance(source, e.Var) else expr
            return copied, range_of(expr, known.state)
        case e.Binary(op, left, right):
            a, b = fold(left, known), fold(right, known)
            if op in ("-", "^") and a[0] is b[0]:
                return e.FALSE, NEVER
            return _binary(op, a, b), intervals.ARITHMETIC[op](a[1], b[1])
        case e.Compare(relation, left, right):
            return _compare(relation, fold(left, known), fold(right, known))
        case e.Fits(type, operand):
            operand, found = fold(operand, known)
            return e.Fits(type, operand), intervals.within(found, type.bounds)
        case e.Wrap(type, operand):
            return _wrap(expr, fold(operand, known))
        case e.Not(operand):
            return _compare("==", fold(operand, known), (e.FALSE, NEVER))
        case e.Logic(connective, left, right):
            a, b = fold(left, known), fold(right, known)
            found = intervals.logic(connective, a[1], b[1])
            undecided = [side for side in (a, b) if intervals.truth(side[1]) == MAYBE]
            if len(undecided) == 1:
                return _compare("!=", undecided[0], (e.FALSE, NEVER))[0], found
            return e.Logic(connective, a[0], b[0]), found
        case e.Select(array, index):
            index, found = fold(index, known)
            return e.Select(array, index), select(array, found, known.state, known.tables)
        case e.Rounded():
            return _rounded(expr, known), known.evaluate(expr)
        case e.Ite():
            return _choice(expr, known)
        case _ if isinstance(expr, e.Const | e.TypedOnly):
            return expr, known.evaluate(expr)
        case _:
            assert_never(expr)


def _choice(expr: e.Ite, known: Environment) -> Folded:
    condition, found = fold(expr.condition, known)
    if (decided := intervals.truth(found)) != MAYBE:
        return fold(expr.then if decided == ALWAYS else expr.otherwise, known)
    arms = fold(expr.then, known)[0], fold(expr.otherwise, known)[0]
    return e.Ite(condition, *arms), known.evaluate(expr)


def _rounded(expr: e.Rounded, known: Environment) -> e.Expr:
    (left, (low, high)), (right, _) = fold(expr.left, known), fold(expr.right, known)
    match expr.operation.operator, left:
        case "round", e.Binary("*", _, e.Const(floats.ONE)):
            if max(-low, high) <= floats.ONE << expr.operation.format.digits:
                return left  # a small integer converts exactly
    return e.Rounded(expr.operation, left, right, expr.choice)


def _wrap(expr: e.Wrap, folded: Folded) -> Folded:
    operand, (low, high) = folded
    found = intervals.wrap((low, high), expr.type.bounds)
    if low + expr.type.high - expr.type.wrap(low) >= high:  # every value moves by the same amount
        shift = found[0] - low
        return (e.Binary("+", operand, e.Const(shift)) if shift else operand), found
    if isinstance(operand, e.Wrap) and operand.type.bits >= expr.type.bits:
        operand = operand.operand
    return e.Wrap(expr.type, operand), found


def _compare(op: e.Relation, a: Folded, b: Folded) -> Folded:
    (left, first), (right, second) = a, b
    if left is right:
        first = second = NEVER
    found = intervals.compare(op, first, second)
    if second != NEVER or not isinstance(left, (e.Compare, e.Logic, e.Fits, e.Not)):
        return e.Compare(op, left, right), found
    if op == "==":
        if isinstance(left, e.Compare):
            return e.Compare(NEGATION[left.op], left.left, left.right), found
        return e.Not(left), found
    return (left if op == "!=" else e.Compare(op, left, right)), found


def _binary(op: e.Arithmetic, a: Folded, b: Folded) -> e.Expr:
    if op in ("&", "|", "^") and a[1] == b[1] == MAYBE:
        if op == "^":
            return e.Compare("!=", a[0], b[0])
        return e.Logic("&&" if op == "&" else "||", a[0], b[0])
    if isinstance(b[0], e.Const):
        return _by_constant(op, a, b[0].value) or e.Binary(op, a[0], b[0])
    if isinstance(a[0], e.Const) and op in _COMMUTATIVE:
        return _by_constant(op, b, a[0].value) or e.Binary(op, a[0], b[0])
    return e.Binary(op, a[0], b[0])


def _by_constant(op: e.Arithmetic, folded: Folded, constant: int) -> e.Expr | None:
    """A better form of `value op constant`, if there is one."""
    value, (low, high) = folded
    if _NEUTRAL.get(op) == constant:
        return value
    match op:
        case "<<" | ">>" if 0 <= constant <= intervals.LONGEST_SHIFT:
            return _apply("*" if op == "<<" else "div", folded, 1 << constant)
        case "/" | "%" if low >= 0 and constant > 0:
            return _apply("div" if op == "/" else "mod", folded, constant)
        case "mod" if low >= 0 and high < constant:
            return value
        case "&":
            return _mask(folded, constant)
        case "|" | "^" if low >= 0 and high < constant & -constant:  # no bit is in both
            return e.Binary("+", value, e.Const(constant))
        case "^" if constant == -1:
            return e.Binary("-", e.Const(-1), value)
    return None


def _apply(op: e.Arithmetic, folded: Folded, constant: int) -> e.Expr:
    return _by_constant(op, folded, constant) or e.Binary(op, folded[0], e.Const(constant))


def _mask(folded: Folded, mask: int) -> e.Expr | None:
    """One run of ones, from `lowest` up to `stop`, keeps `value div lowest mod (stop/lowest)`."""
    lowest = mask & -mask
    stop = mask + lowest  # 0 if the run never ends
    if mask == 0 or stop & (stop - 1):
        return None
    steps: list[tuple[e.Arithmetic, int]] = [
        ("div", lowest),
        ("mod", stop // lowest),
        ("*", lowest),
    ]
    for op, constant in steps:
        if constant:
            found = intervals.ARITHMETIC[op](folded[1], (constant, constant))
            folded = _apply(op, folded, constant), found
    return folded[0]
