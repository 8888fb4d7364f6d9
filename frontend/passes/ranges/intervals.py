"""Interval arithmetic on flat expressions. Every type is finite, so every interval is too."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from types import MappingProxyType

from absint.frontend.ir import expressions as e
from absint.frontend.ir.types import IntType

Interval = tuple[int, int]
Place = e.Var | e.Array
Ranges = Mapping[Place, Interval]
"""An array's range holds of each element in use. A place without one has that of its type."""
Tables = Mapping[e.Array, tuple[int, ...]]
"""The first elements of arrays that never change; all others are 0."""

NO_TABLES: Tables = MappingProxyType({})
NEVER, ALWAYS, MAYBE = (0, 0), (1, 1), (0, 1)
NEGATION: Mapping[e.Relation, e.Relation] = {
    "==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<",
}  # fmt: skip
LONGEST_SHIFT = 127
_LONGEST_TABLE_SCAN = 1024


def type_of(place: Place) -> IntType:
    found = place.type if isinstance(place, e.Var) else place.element
    assert isinstance(found, IntType)
    return found


def type_range(place: Place) -> Interval:
    found = type_of(place)
    return found.low, found.high


def range_of(place: Place, ranges: Ranges) -> Interval:
    return ranges.get(place) or type_range(place)


def hull(a: Interval, b: Interval) -> Interval:
    return (a[0] if a[0] < b[0] else b[0], a[1] if a[1] > b[1] else b[1])


def meet(a: Interval, b: Interval) -> Interval | None:
    low, high = a[0] if a[0] > b[0] else b[0], a[1] if a[1] < b[1] else b[1]
    return (low, high) if low <= high else None


def truth(a: Interval) -> Interval:
    """The value of `a != 0`."""
    return ALWAYS if a[0] > 0 or a[1] < 0 else NEVER if a == NEVER else MAYBE


def evaluate(expr: e.Expr, ranges: Ranges, tables: Tables = NO_TABLES) -> Interval:
    """Contains the value wherever it is defined and the places lie within `ranges`."""
    if isinstance(expr, e.Var):
        return ranges.get(expr) or type_range(expr)
    if isinstance(expr, e.Const):
        return expr.value, expr.value
    if isinstance(expr, e.Binary):
        left, right = evaluate(expr.left, ranges, tables), evaluate(expr.right, ranges, tables)
        return ARITHMETIC[expr.op](left, right)
    if isinstance(expr, e.Compare):
        left, right = evaluate(expr.left, ranges, tables), evaluate(expr.right, ranges, tables)
        return compare(expr.op, left, right)
    if isinstance(expr, e.Fits):
        return fits(expr.type, evaluate(expr.operand, ranges, tables))
    if isinstance(expr, e.Wrap):
        return wrap(expr.type, evaluate(expr.operand, ranges, tables))
    if isinstance(expr, e.Not):
        return compare("==", evaluate(expr.operand, ranges, tables), NEVER)
    if isinstance(expr, e.Logic):
        left, right = evaluate(expr.left, ranges, tables), evaluate(expr.right, ranges, tables)
        return logic(expr.op, left, right)
    if isinstance(expr, e.Select):
        return select(expr.array, evaluate(expr.index, ranges, tables), ranges, tables)
    assert isinstance(expr, e.Ite), expr
    return _choose(expr, ranges, tables)


def _choose(expr: e.Ite, ranges: Ranges, tables: Tables) -> Interval:
    test, then, otherwise = expr.condition, expr.then, expr.otherwise
    decided = truth(evaluate(test, ranges, tables))
    if decided != MAYBE:
        return evaluate(then if decided == ALWAYS else otherwise, ranges, tables)
    if not isinstance(test, e.Compare):
        return hull(evaluate(then, ranges, tables), evaluate(otherwise, ranges, tables))

    def arm(value: e.Expr, op: e.Relation) -> Interval:
        """The test matters in minima and absolute values, not in a choice among many cells."""
        is_other = isinstance(value, e.Var) and value is not test.left and value is not test.right
        if is_other or isinstance(value, (e.Const, e.Ite)):
            return evaluate(value, ranges, tables)
        sides = evaluate(test.left, ranges, tables), evaluate(test.right, ranges, tables)
        narrowed = zip((test.left, test.right), related(op, *sides) or sides, strict=True)
        known: dict[Place, Interval] = {v: r for v, r in narrowed if isinstance(v, e.Var)}
        return evaluate(value, ChainMap(known, ranges), tables)  # type: ignore[arg-type]

    return hull(arm(then, test.op), arm(otherwise, NEGATION[test.op]))


def select(array: e.Array, index: Interval, ranges: Ranges, tables: Tables) -> Interval:
    values = tables.get(array)
    low, high = index
    if values is None or low < 0 or high - low > _LONGEST_TABLE_SCAN:
        return range_of(array, ranges)
    found = values[low : high + 1] + ((0,) if high >= len(values) else ())
    return min(found), max(found)


def wrap(type: IntType, a: Interval) -> Interval:
    low = type.wrap(a[0])
    high = low + a[1] - a[0]
    return (low, high) if high <= type.high else (type.low, type.high)


def fits(type: IntType, a: Interval) -> Interval:
    low, high = type.low, type.high
    return ALWAYS if low <= a[0] and a[1] <= high else NEVER if a[1] < low or a[0] > high else MAYBE


def logic(op: str, a: Interval, b: Interval) -> Interval:
    a, b = truth(a), truth(b)
    return (a[0] & b[0], a[1] & b[1]) if op == "&&" else (a[0] | b[0], a[1] | b[1])


def compare(op: e.Relation, a: Interval, b: Interval) -> Interval:
    if op == "<":
        return ALWAYS if a[1] < b[0] else NEVER if a[0] >= b[1] else MAYBE
    if op == "<=":
        return ALWAYS if a[1] <= b[0] else NEVER if a[0] > b[1] else MAYBE
    if op == ">":
        return ALWAYS if a[0] > b[1] else NEVER if a[1] <= b[0] else MAYBE
    if op == ">=":
        return ALWAYS if a[0] >= b[1] else NEVER if a[1] < b[0] else MAYBE
    if a[1] < b[0] or b[1] < a[0]:
        return NEVER if op == "==" else ALWAYS
    if a[0] == a[1] == b[0] == b[1]:
        return ALWAYS if op == "==" else NEVER
    return MAYBE


def related(op: e.Relation, a: Interval, b: Interval) -> tuple[Interval, Interval] | None:
    """What is left of both sides where the relation holds; None if it cannot."""
    if op == "==":
        left = right = meet(a, b)
    elif op == "!=":
        left, right = _without(a, b), _without(b, a)
    elif op in ("<", "<="):
        gap = op == "<"
        left, right = meet(a, (a[0], b[1] - gap)), meet(b, (a[0] + gap, b[1]))
    else:
        gap = op == ">"
        left, right = meet(a, (b[0] + gap, a[1])), meet(b, (b[0], a[1] - gap))
    return (left, right) if left and right else None


def _without(a: Interval, point: Interval) -> Interval | None:
    if point[0] != point[1]:
        return a
    low, high = a[0] + (a[0] == point[0]), a[1] - (a[1] == point[0])
    return (low, high) if low <= high else None


def _multiply(a: Interval, b: Interval) -> Interval:
    corners = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return min(corners), max(corners)


def _truncate(a: int, b: int) -> int:
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def _divide(a: Interval, b: Interval) -> Interval:
    divisors = [d for d in (b[0], b[1], -1, 1) if d and b[0] <= d <= b[1]]
    corners = [_truncate(n, d) for n in a for d in divisors] or [0]
    return min(corners), max(corners)


def _remainder(a: Interval, b: Interval) -> Interval:
    if b[0] == b[1] != 0 and (quotient := _truncate(a[0], b[0])) == _truncate(a[1], b[0]):
        return a[0] - quotient * b[0], a[1] - quotient * b[0]
    most = max(-b[0], b[1], 1) - 1
    return max(min(a[0], 0), -most), min(max(a[1], 0), most)


def _modulo(a: Interval, b: Interval) -> Interval:
    modulus = b[0]
    return (
        (a[0] % modulus, a[1] % modulus) if a[0] // modulus == a[1] // modulus else (0, modulus - 1)
    )


def _counts(b: Interval) -> Interval:
    return meet(b, (0, LONGEST_SHIFT)) or (0, 0)


def _shift_left(a: Interval, b: Interval) -> Interval:
    fewest, most = _counts(b)
    return _multiply(a, (1 << fewest, 1 << most))


def _shift_right(a: Interval, b: Interval) -> Interval:
    fewest, most = _counts(b)
    return min(a[0] >> fewest, a[0] >> most), max(a[1] >> fewest, a[1] >> most)


def _complement(a: Interval) -> Interval:
    return ~a[1], ~a[0]


def _span(a: Interval, b: Interval) -> int:
    """The least power of two `p` with both intervals inside `-p .. p - 1`."""
    return 1 << max(~a[0], a[1], ~b[0], b[1]).bit_length()


def _and(a: Interval, b: Interval) -> Interval:
    if a[0] == a[1] and b[0] == b[1]:
        return a[0] & b[0], a[0] & b[0]
    for value, (mask, top) in ((a, b), (b, a)):
        if mask == top == -1:
            return value
        if mask == top >= 0 and mask & (mask + 1) == 0:
            return _modulo(value, (mask + 1, mask + 1))
    if a[0] >= 0 or b[0] >= 0:
        return 0, min(side[1] for side in (a, b) if side[0] >= 0)
    return -_span(a, b), max(a[1], b[1])


def _or(a: Interval, b: Interval) -> Interval:
    if a[0] >= 0 and b[0] >= 0 and (a[0] < a[1] or b[0] < b[1]):
        return max(a[0], b[0]), min(_span(a, b) - 1, a[1] + b[1])
    return _complement(_and(_complement(a), _complement(b)))


def _xor(a: Interval, b: Interval) -> Interval:
    if a[0] == a[1] and b[0] == b[1]:
        return a[0] ^ b[0], a[0] ^ b[0]
    span = _span(a, b)
    return (0, min(span - 1, a[1] + b[1])) if a[0] >= 0 and b[0] >= 0 else (-span, span - 1)


ARITHMETIC: Mapping[e.Arithmetic, Callable[[Interval, Interval], Interval]] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": _multiply,
    "/": _divide,
    "%": _remainder,
    "div": lambda a, b: (a[0] // b[0], a[1] // b[0]),
    "mod": _modulo,
    "&": _and,
    "|": _or,
    "^": _xor,
    "<<": _shift_left,
    ">>": _shift_right,
}
