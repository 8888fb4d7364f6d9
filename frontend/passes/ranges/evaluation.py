"""The interval of a flat expression. Every type is finite, so every interval is too."""

from collections import ChainMap
from collections.abc import Mapping
from types import MappingProxyType
from typing import TypeGuard, assert_never, cast

from absint.domains.values import intervals
from absint.domains.values.intervals import ALWAYS, MAYBE, NEVER, Interval
from absint.frontend.ir import expressions as e
from absint.frontend.ir.operands import Place
from absint.frontend.ir.operators import NEGATION
from absint.frontend.ir.types import IntType

Ranges = Mapping[Place, Interval]
"""An array's range holds of each element in use. A place without one has that of its type."""
Tables = Mapping[e.Array, tuple[int, ...]]
"""The first elements of arrays that never change; all others are 0."""

NO_TABLES: Tables = MappingProxyType({})
_LONGEST_TABLE_SCAN = 1024


def type_of(place: Place) -> IntType:
    found = place.type if isinstance(place, e.Var) else place.element
    assert isinstance(found, IntType)
    return found


def type_range(place: Place) -> Interval:
    return type_of(place).bounds


def range_of(place: Place, ranges: Ranges) -> Interval:
    return ranges.get(place) or type_range(place)


def evaluate(expr: e.Expr, ranges: Ranges, tables: Tables = NO_TABLES) -> Interval:
    """Contains the value wherever it is defined and the places lie within `ranges`."""
    if isinstance(expr, e.Var):
        return ranges.get(expr) or type_range(expr)
    if isinstance(expr, e.Const):
        return expr.value, expr.value
    if isinstance(expr, e.Binary):
        left, right = evaluate(expr.left, ranges, tables), evaluate(expr.right, ranges, tables)
        return intervals.ARITHMETIC[expr.op](left, right)
    if isinstance(expr, e.Compare):
        left, right = evaluate(expr.left, ranges, tables), evaluate(expr.right, ranges, tables)
        return intervals.compare(expr.op, left, right)
    if isinstance(expr, e.Fits):
        return intervals.within(evaluate(expr.operand, ranges, tables), expr.type.bounds)
    if isinstance(expr, e.Wrap):
        return intervals.wrap(evaluate(expr.operand, ranges, tables), expr.type.bounds)
    if isinstance(expr, e.Not):
        return intervals.compare("==", evaluate(expr.operand, ranges, tables), NEVER)
    if isinstance(expr, e.Logic):
        left, right = evaluate(expr.left, ranges, tables), evaluate(expr.right, ranges, tables)
        return intervals.logic(expr.op, left, right)
    if isinstance(expr, e.Select):
        return select(expr.array, evaluate(expr.index, ranges, tables), ranges, tables)
    if isinstance(expr, e.Ite):
        return _choose(expr, ranges, tables)
    if isinstance(expr, e.Rounded):
        left, right = evaluate(expr.left, ranges, tables), evaluate(expr.right, ranges, tables)
        members = expr.operation.members
        return expr.operation.results(members(left), members(right), expr.left is expr.right)
    assert not isinstance(expr, e.TypedOnly), expr
    assert_never(expr)


def _choose(expr: e.Ite, ranges: Ranges, tables: Tables) -> Interval:
    test, then, otherwise = expr.condition, expr.then, expr.otherwise
    if isinstance(otherwise, e.Ite) and _is_case(test):
        return _cases(expr, ranges, tables)
    decided = intervals.truth(evaluate(test, ranges, tables))
    if decided != MAYBE:
        return evaluate(then if decided == ALWAYS else otherwise, ranges, tables)
    if not isinstance(test, e.Compare):
        return intervals.hull(evaluate(then, ranges, tables), evaluate(otherwise, ranges, tables))

    def arm(value: e.Expr, op: e.Relation) -> Interval:
        """The test matters in minima and absolute values, not in a choice among many cells."""
        is_other = isinstance(value, e.Var) and value is not test.left and value is not test.right
        if is_other or isinstance(value, (e.Const, e.Ite)):
            return evaluate(value, ranges, tables)
        sides = evaluate(test.left, ranges, tables), evaluate(test.right, ranges, tables)
        narrowed = zip((test.left, test.right), intervals.related(op, *sides) or sides, strict=True)
        known: dict[Place, Interval] = {v: r for v, r in narrowed if isinstance(v, e.Var)}
        return evaluate(value, ChainMap(known, ranges), tables)  # type: ignore[arg-type]

    return intervals.hull(arm(then, test.op), arm(otherwise, NEGATION[test.op]))


def _is_case(test: e.Expr) -> TypeGuard[e.Compare]:
    return type(test) is e.Compare and test.op == "==" and type(test.right) is e.Const


def _cases(expr: e.Expr, ranges: Ranges, tables: Tables) -> Interval:
    """Of `i == 0 ? a : i == 1 ? b : ...`, which is how one of many cells is read."""
    possible: list[e.Expr] = []
    subject, low, high = None, 0, 0
    while type(expr) is e.Ite and _is_case(test := expr.condition):
        if test.left is not subject and test.left != subject:
            subject = test.left
            low, high = evaluate(subject, ranges, tables)
        case = cast(e.Const, test.right)
        if low <= case.value <= high:
            possible.append(case if expr.then is subject else expr.then)
            if low == high:
                break
            low, high = low + (case.value == low), high - (case.value == high)
        expr = expr.otherwise
    else:
        possible.append(expr)
    lows, highs = zip(*[evaluate(value, ranges, tables) for value in possible], strict=True)
    return min(lows), max(highs)


def select(array: e.Array, index: Interval, ranges: Ranges, tables: Tables) -> Interval:
    values = tables.get(array)
    low, high = index
    if values is None or low < 0 or high - low > _LONGEST_TABLE_SCAN:
        return range_of(array, ranges)
    found = values[low : high + 1] + ((0,) if high >= len(values) else ())
    return min(found), max(found)
