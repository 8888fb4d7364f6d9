"""The bounds of floating places, as conditions in C."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import reduce

from absint.domains.polyhedron import Polyhedron
from absint.domains.values.floats import NAN, ONE, Direction, format_of
from absint.domains.values.intervals import Interval, clamp, hull
from absint.frontend.ir.paths import AccessPath
from absint.frontend.passes import LoopRanges
from absint.frontend.passes.ranges.evaluation import range_of

_DIGITS = 6
_EXTREME = 10**300  # beyond it, or its reciprocal, a rounded literal might be out of range


def floating_conditions(copies: Iterable[tuple[LoopRanges, Polyhedron]]) -> tuple[str, ...]:
    """Of the places that every copy can name. Each copy comes with what is proved there."""
    found = [_ranges(*copy) for copy in copies]
    return tuple(
        condition
        for place in (found[0] if found else ())
        if all(place in ranges for ranges in found)
        for condition in _conditions(*place, reduce(hull, (ranges[place] for ranges in found)))
    )


def conjoined(expression: str, conditions: Sequence[str]) -> str:
    """A condition in C, and these too."""
    if not conditions or expression == "0":
        return expression
    first = [] if expression == "1" else [f"({expression})" if "||" in expression else expression]
    return " && ".join([*first, *conditions])


def _ranges(site: LoopRanges, proved: Polyhedron) -> Mapping[tuple[AccessPath, int], Interval]:
    limits, found = proved.ranges(), {}
    for path, (variable, size) in site.names.floats.items():
        known = range_of(variable, site.ranges)
        low, high = limits.get(variable.name, known)
        better = known[0] if low is None else -(-low // 1), known[1] if high is None else high // 1
        found[path, size] = clamp(known, better)
    return found


def _conditions(path: AccessPath, size: int, codes: Interval) -> Iterator[str]:
    """A constant is left out. A comparison that holds also says that its operand is not NaN."""
    if codes[0] == codes[1]:
        return
    low, high = _literal(codes[0], size, "down"), _literal(codes[1], size, "up")
    if low:
        yield f"!({path.text} < {low})" if codes[1] == NAN else f"{low} <= {path.text}"
    if high:
        yield f"{path.text} <= {high}"


def _literal(code: int, size: int, direction: Direction) -> str | None:
    """Rounded outwards, so that it is a bound in whatever precision a compiler reads it."""
    code = format_of(size).neighbour(code, direction)
    if abs(code) > ONE * _EXTREME:
        return None
    if abs(code) < ONE // _EXTREME:
        code = ONE // _EXTREME * (max(code, 0) > 0 if direction == "up" else -(code < 0))
    context = Context(_DIGITS, ROUND_CEILING if direction == "up" else ROUND_FLOOR)
    value = context.divide(Decimal(code), Decimal(ONE)).normalize(context)
    text = format(value, "f" if -5 < value.adjusted() < _DIGITS else "e")
    return text if "." in text or "e" in text else f"{text}.0"
