"""Intervals of integers (Cousot and Cousot, POPL 1977).

An interval is a pair of its least and greatest member, so it is never empty: an operation whose
result may be returns None for that. Each operation's result contains its value at all members of
the operands for which it is defined.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from absint.optimizer.linear import Number

Interval = tuple[int, int]
Extended = tuple[float, float]
"""An interval whose ends may be infinite. The two infinities are its only floats."""
Range = tuple[Number | None, Number | None]
"""The closure of a set of rationals, as a template gives it; None where there is no bound."""
_Ends = TypeVar("_Ends", Interval, Extended)

NEVER, ALWAYS, MAYBE = (0, 0), (1, 1), (0, 1)
LONGEST_SHIFT = 127
_HUGE = 1 << 900  # beyond this a sum counts as infinite, so that it can be added to a float


def hull(a: _Ends, b: _Ends) -> _Ends:
    return (a[0] if a[0] < b[0] else b[0], a[1] if a[1] > b[1] else b[1])


def meet(a: _Ends, b: _Ends) -> _Ends | None:
    low, high = a[0] if a[0] > b[0] else b[0], a[1] if a[1] < b[1] else b[1]
    return (low, high) if low <= high else None


def clamp(a: Interval, limits: Extended) -> Interval:
    """As `meet`, but where they are disjoint it is the end of `limits` that is nearest to `a`."""
    least, most = limits
    return int(min(max(least, a[0]), most)), int(max(min(most, a[1]), least))


def includes(a: Interval, b: Interval) -> bool:
    return a[0] <= b[0] and b[1] <= a[1]


def widen(
    old: Interval, new: Interval, limits: Interval, lows: Iterable[int], highs: Iterable[int]
) -> Interval:
    """Moves each bound that grew out to the next threshold, or else to its limit."""
    low, high = old
    if new[0] < low:
        low = max([limits[0], *(t for t in lows if t <= new[0])])
    if new[1] > high:
        high = min([limits[1], *(t for t in highs if t >= new[1])])
    return low, high


def truth(a: Interval) -> Interval:
    """The value of `a != 0`."""
    return ALWAYS if a[0] > 0 or a[1] < 0 else NEVER if a == NEVER else MAYBE


def wrap(a: Interval, limits: Interval) -> Interval:
    """The members of `limits` that are congruent to one of `a`, modulo their number."""
    least, most = limits
    low = (a[0] - least) % (most - least + 1) + least
    high = low + a[1] - a[0]
    return (low, high) if high <= most else limits


def within(a: Interval, limits: Interval) -> Interval:
    """The truth value of `a` lying within `limits`."""
    return ALWAYS if includes(limits, a) else MAYBE if meet(a, limits) else NEVER


def logic(op: str, a: Interval, b: Interval) -> Interval:
    a, b = truth(a), truth(b)
    return (a[0] & b[0], a[1] & b[1]) if op == "&&" else (a[0] | b[0], a[1] | b[1])


def compare(op: str, a: Interval, b: Interval) -> Interval:
    if op == "<":
        return ALWAYS if a[1] < b[0] else NEVER if a[0] >= b[1] else MAYBE
    if op == "<=":
        return ALWAYS if a[1] <= b[0] else NEVER if a[0] > b[1] else MAYBE
    if op in (">", ">="):
        return compare(op.replace(">", "<"), b, a)
    if a[1] < b[0] or b[1] < a[0]:
        return NEVER if op == "==" else ALWAYS
    if a[0] == a[1] == b[0] == b[1]:
        return ALWAYS if op == "==" else NEVER
    return MAYBE


def related(op: str, a: Interval, b: Interval) -> tuple[Interval, Interval] | None:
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


def add(a: _Ends, b: _Ends) -> _Ends:
    return a[0] + b[0], a[1] + b[1]


def maximum(a: Extended, b: Extended) -> Extended:
    return max(a[0], b[0]), max(a[1], b[1])


def repeated(a: Extended, fewest: int, most: float) -> Extended:
    """The sum of `fewest` to `most` values."""

    def times(count: float, end: float) -> float:
        product = count * end if count and end else 0
        return math.inf if product > _HUGE else -math.inf if product < -_HUGE else product

    return times(fewest if a[0] >= 0 else most, a[0]), times(most if a[1] >= 0 else fewest, a[1])


def subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def scale(a: Interval, factor: int) -> Interval:
    return (a[0] * factor, a[1] * factor) if factor >= 0 else (a[1] * factor, a[0] * factor)


def multiply(a: Interval, b: Interval) -> Interval:
    return hull(scale(a, b[0]), scale(a, b[1]))


def truncated_quotient(a: int, b: int) -> int:
    """The quotient rounded towards zero."""
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def _divide(a: Interval, b: Interval) -> Interval:
    divisors = [d for d in (b[0], b[1], -1, 1) if d and b[0] <= d <= b[1]]
    corners = [truncated_quotient(n, d) for n in a for d in divisors] or [0]
    return min(corners), max(corners)


def _remainder(a: Interval, b: Interval) -> Interval:
    if b[0] == b[1] != 0 and (quotient := _divide(a, b))[0] == quotient[1]:
        return subtract(a, multiply(quotient, b))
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
    return multiply(a, (1 << fewest, 1 << most))


def _shift_right(a: Interval, b: Interval) -> Interval:
    fewest, most = _counts(b)
    return min(a[0] >> fewest, a[0] >> most), max(a[1] >> fewest, a[1] >> most)


def _complement(a: Interval) -> Interval:
    return ~a[1], ~a[0]


def width(a: Interval) -> int:
    """The least `w` such that the interval lies in `-2^w .. 2^w - 1`."""
    return max(a[1], ~a[0]).bit_length()


def _span(a: Interval, b: Interval) -> int:
    return 1 << width(hull(a, b))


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


ARITHMETIC: Mapping[str, Callable[[Interval, Interval], Interval]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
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
"""`/` and `%` truncate; `div` and `mod` floor, by one positive number."""
