"""Constraints as C expressions that mean the same: no overflow, and no unsigned surprise."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from absint.frontend.ir.types import IntType
from absint.results import Constraint

Interval = tuple[int, int]
Terms = Sequence[tuple[str, int]]

_INT = IntType(32, True)
_WIDER = {64: "long long", 128: "__int128"}


class Side(NamedTuple):
    terms: Terms
    constant: int = 0


class Printer:
    """`types` has each variable's range by its type, and `known` where the text will stand.

    No cast is wider than `widest` bits.
    """

    def __init__(
        self, types: Mapping[str, Interval], known: Mapping[str, Interval], widest: int
    ) -> None:
        self._types = types
        self._known = {**types, **known}
        self._widest = widest

    def printable(self, constraint: Constraint) -> bool:
        return self._constraint(constraint, {}) is not None

    def expression(self, cases: Sequence[Sequence[Constraint]]) -> str:
        """Every constraint must be printable, and those on one variable must come first."""
        if not cases:
            return "0"
        shared = set(cases[0]).intersection(*cases)
        common = [each for each in cases[0] if each in shared]
        ranges: dict[str, Interval] = {}
        conjuncts = self._conjuncts(common, ranges)
        rests = [
            self._conjuncts([c for c in case if c not in shared], dict(ranges)) for case in cases
        ]
        if all(rests):
            either = " || ".join(r[0] if len(r) == 1 else f"({' && '.join(r)})" for r in rests)
            conjuncts.append(f"({either})" if conjuncts else either)
        return " && ".join(conjuncts) or "1"

    def _conjuncts(
        self, constraints: Sequence[Constraint], ranges: dict[str, Interval]
    ) -> list[str]:
        """`&&` evaluates from the left, so each conjunct may rely on the ranges before it."""
        conjuncts = []
        for constraint in constraints:
            conjuncts += self._constraint(constraint, ranges) or []
            (name, k), *others = constraint.terms
            if not others and k == 1 and constraint.modulus is None:
                low, high = self._known[name]
                ranges[name] = (
                    low if constraint.low is None else max(low, constraint.low),
                    high if constraint.high is None else min(high, constraint.high),
                )
        return conjuncts

    def _constraint(
        self, constraint: Constraint, ranges: Mapping[str, Interval]
    ) -> list[str] | None:
        low, high = constraint.low, constraint.high
        if constraint.modulus is not None:
            texts = [self._congruence(constraint.terms, constraint.modulus, low or 0, ranges)]
        elif low is not None and low == high:
            texts = [self._comparison(constraint.terms, "==", low, ranges)]
        else:
            negated = [(name, -k) for name, k in constraint.terms]
            texts = [] if low is None else [self._comparison(negated, "<=", -low, ranges)]
            texts += (
                [] if high is None else [self._comparison(constraint.terms, "<=", high, ranges)]
            )
        return None if None in texts else [text for text in texts if text]

    def _comparison(
        self, terms: Terms, relation: str, limit: int, ranges: Mapping[str, Interval]
    ) -> str | None:
        left = [(name, k) for name, k in terms if k > 0]
        right = [(name, -k) for name, k in terms if k < 0]
        if left and right and relation == "<=" and limit == -1:
            relation, limit = "<", 0
        if left and (limit >= 0 or not right):
            sides = [Side(left), Side(right, limit)]
        else:
            sides = [Side(left, -limit), Side(right)]
        if relation == "==" and right and _weight(sides[0]) > _weight(sides[1]):
            sides.reverse()
        cast = self._cast(sides, ranges)
        return None if cast is None else f" {relation} ".join(_sum(side, cast) for side in sides)

    def _congruence(
        self, terms: Terms, modulus: int, remainder: int, ranges: Mapping[str, Interval]
    ) -> str | None:
        side = Side(sorted(terms, key=lambda term: term[1] < 0))
        if remainder and self._steps(side, ranges)[-1][0] < 0:  # C's remainder takes that sign
            side, remainder = Side(side.terms, -remainder), 0
        cast = self._cast([side, Side((), modulus)], ranges)
        if cast is None:
            return None
        total = _sum(side, cast)
        operand = total if len(terms) == 1 and not side.constant else f"({total})"
        return f"{operand} % {_literal(modulus)} == {_literal(remainder)}"

    def _cast(self, sides: Sequence[Side], ranges: Mapping[str, Interval]) -> str | None:
        """What each variable needs before it for exact arithmetic; None if nothing will do."""
        numbers = [n for side in sides for n in (side.constant, *(k for _, k in side.terms))]
        if not all(-(2**63) < number < 2**64 for number in numbers):
            return None
        values = [step for side in sides for step in self._steps(side, ranges)]
        unsigned = any(self._promoted(name).low == 0 for side in sides for name, _ in side.terms)
        unsigned |= max(numbers) >= 2**63
        signs_agree = not unsigned or all(low >= 0 for low, _ in values)
        if signs_agree and all(self._fits_as_it_is(side, ranges) for side in sides):
            return ""
        for bits, name in _WIDER.items():
            if bits <= self._widest and all(
                _within(value, IntType(bits, True)) for value in values
            ):
                return f"({name})"
        return None

    def _fits_as_it_is(self, side: Side, ranges: Mapping[str, Interval]) -> bool:
        if not side.terms or (len(side.terms) == 1 and side.terms[0][1] == 1 and not side.constant):
            return True
        types = [self._promoted(name) for name, _ in side.terms]
        return all(_within(step, type) for step in self._steps(side, ranges) for type in types)

    def _steps(self, side: Side, ranges: Mapping[str, Interval]) -> list[Interval]:
        """The range of every value met while evaluating the side, the total last."""
        steps, low, high = [], 0, 0
        for name, k in side.terms:
            least, most = ranges.get(name, self._known[name])
            steps.append((least * abs(k), most * abs(k)))
            low, high = low + min(k * least, k * most), high + max(k * least, k * most)
            steps.append((low, high))
        return [*steps, (abs(side.constant),) * 2, (low + side.constant, high + side.constant)]

    def _promoted(self, name: str) -> IntType:
        low, high = self._types[name]
        if _within((low, high), _INT):
            return _INT
        bits = (high - low).bit_length()
        return IntType(bits, low < 0)


def _weight(side: Side) -> int:
    return sum(abs(k) for _, k in side.terms) + bool(side.constant)


def _within(interval: Interval, type: IntType) -> bool:
    return type.low <= interval[0] and interval[1] <= type.high


def _literal(number: int) -> str:
    return f"{number}ULL" if number >= 2**63 else str(number)


def _sum(side: Side, cast: str) -> str:
    parts = [
        (k < 0, f"{cast}{name}" if abs(k) == 1 else f"{_literal(abs(k))} * {cast}{name}")
        for name, k in side.terms
    ]
    if side.constant or not parts:
        parts.append((side.constant < 0, _literal(abs(side.constant))))
    (negative, first), *rest = parts
    return "-" * negative + first + "".join(f" {'-' if minus else '+'} {t}" for minus, t in rest)
