"""Constraints as C expressions that mean the same: no overflow, and no unsigned surprise."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from absint.description.cursors import Cursors
from absint.domains.forms import Form
from absint.domains.polyhedron import Polyhedron
from absint.domains.values.intervals import Interval
from absint.frontend.ir.types import IntType
from absint.results import NOT_NULL, Constraint

Terms = Sequence[tuple[str, int]]
Cases = Sequence[Sequence[Constraint]]

_WIDER = {64: "long long", 128: "__int128"}


class Side(NamedTuple):
    terms: Terms
    constant: int = 0
    cast: int = 0  # the bits of the type that the first `casts` terms are converted to
    casts: int = 0


class _Conjunct(NamedTuple):
    text: str
    lesser: str | None  # the variable that stands alone on the left of `<=` or `<`
    greater: str | None  # likewise on the right
    is_relation: bool


class Printer:
    """`types` has each variable's range by its type, and `known` where the text will stand.

    `hull` holds there too. No cast is wider than `widest` bits.
    """

    def __init__(
        self,
        types: Mapping[str, Interval],
        known: Mapping[str, Interval],
        widest: int,
        cursors: Cursors | None = None,
        hull: Polyhedron | None = None,
        int_bits: int = 32,
    ) -> None:
        self._int = IntType(int_bits, True).bounds
        self._types = dict(types)
        self._known = {**types, **known}
        self._widest = widest
        self._cursors = cursors or Cursors()
        self._distances = dict(self._cursors.distances)
        self._bounds = hull.bounds if hull else {}

    def printable(self, constraint: Constraint) -> bool:
        return self._constraint(constraint, {}) is not None

    def expression(self, cases: Cases) -> str:
        """Every constraint must be printable, and those on one variable must come first."""
        if not cases:
            return "0"
        shared = set(cases[0]).intersection(*cases)
        conjuncts = self._conjuncts([each for each in cases[0] if each in shared])
        rests = [self._conjuncts([c for c in case if c not in shared]) for case in cases]
        if all(rests):
            either = " || ".join(r[0] if len(r) == 1 else f"({' && '.join(r)})" for r in rests)
            conjuncts.append(f"({either})" if conjuncts else either)
        return " && ".join(conjuncts) or "1"

    def _conjuncts(self, constraints: Sequence[Constraint]) -> list[str]:
        """`&&` evaluates from the left, so a sum may rely on the ranges before it."""
        conjuncts: list[_Conjunct] = []
        ranges: dict[str, Interval] = {}
        for constraint in constraints:
            conjuncts += self._constraint(constraint, ranges) or []
            (name, k), *others = constraint.terms
            if not others and k == 1 and constraint.modulus is None:
                low, high = self._known[name]
                ranges[name] = (
                    low if constraint.low is None else max(low, constraint.low),
                    high if constraint.high is None else min(high, constraint.high),
                )
        return [conjunct.text for conjunct in _chained(conjuncts)]

    def _constraint(
        self, constraint: Constraint, ranges: Mapping[str, Interval]
    ) -> list[_Conjunct] | None:
        terms, low, high = self._paired(constraint.terms), constraint.low, constraint.high
        if constraint.modulus is not None:
            found = [self._congruence(terms, constraint.modulus, low or 0, ranges)]
        elif low is not None and low == high:
            found = [self._comparison(terms, "==", low, ranges)]
        else:
            negated = [(name, -k) for name, k in terms]
            found = [] if low is None else [self._comparison(negated, "<=", -low, ranges)]
            found += [] if high is None else [self._comparison(terms, "<=", high, ranges)]
        return None if None in found else [conjunct for conjunct in found if conjunct]

    def _paired(self, terms: Terms) -> Terms:
        """`(p - a) - (q - a)` becomes `p - q`."""
        for (one, k), (other, m) in product(terms, repeat=2):
            if k == -m and (distance := self._cursors.between(one, other)):
                low, high = (
                    -self._most(Form.of({one: -1, other: 1})),
                    self._most(Form.of({one: 1, other: -1})),
                )
                if low + high > 0 or (low + high == 0 and k > 0):
                    name, (least, most) = distance.text, self._types[one]
                    self._distances[name], self._types[name] = distance, (least, most)
                    self._known[name] = max(low, least), min(high, most)
                    rest = [term for term in terms if term[0] not in (one, other)]
                    return self._paired([(name, k), *rest])
        return terms

    def _most(self, form: Form) -> int:
        ceiling = form.ceiling(self._known) or 0
        return int(min(ceiling, self._bounds[form].value) if form in self._bounds else ceiling)

    def _comparison(
        self, terms: Terms, relation: str, limit: int, ranges: Mapping[str, Interval]
    ) -> _Conjunct | None:
        (name, k), *others = terms
        if not others and abs(k) == 1 and name in self._distances and limit in (0, -1):
            lesser, greater = self._distances[name].operands[:: 1 if k > 0 else -1]
            if not limit or relation == "<=":
                text = f"{lesser} {'<' if limit else relation} {greater}"
                return _Conjunct(text, lesser, greater, is_relation=False)
        if not others and name.endswith(f"{NOT_NULL})") and (relation, k, limit) == ("==", 1, 1):
            return _Conjunct(name[1:-1], None, None, is_relation=False)
        layouts = list(_layouts(terms, relation, limit))
        for symbol, *sides in (*layouts, *self._with_casts(layouts[0])):
            if self._is_faithful(sides, ranges):
                left, right = (_alone(side) if symbol != "==" else None for side in sides)
                text = f" {symbol} ".join(map(self._sum, sides))
                return _Conjunct(text, left, right, bool(others))
        return None

    def _congruence(
        self, terms: Terms, modulus: int, remainder: int, ranges: Mapping[str, Interval]
    ) -> _Conjunct | None:
        side = Side(sorted(terms, key=lambda term: term[1] < 0))
        if remainder and self._range(side, ranges)[0] < 0:  # C's remainder takes that sign
            side, remainder = Side(side.terms, -remainder), 0
        plain = ("%", side, Side((), modulus))
        for _, *sides in (plain, *self._with_casts(plain)):
            if self._is_faithful(sides, ranges):
                total = self._sum(sides[0])
                operand = f"({total})" if " " in total else total
                text = f"{operand} % {_literal(modulus)} == {_literal(remainder)}"
                return _Conjunct(text, None, None, is_relation=True)
        return None

    def _with_casts(self, layout: tuple[str, Side, Side]) -> Iterator[tuple[str, Side, Side]]:
        """The narrowest and fewest first."""
        symbol, left, right = layout
        for bits in (bits for bits in _WIDER if bits <= self._widest):
            counts = product(*({0, min(1, len(s.terms)), len(s.terms)} for s in (left, right)))
            for m, n in sorted(counts, key=lambda pair: (sum(pair), pair)):
                yield symbol, left._replace(cast=bits, casts=m), right._replace(cast=bits, casts=n)

    def _is_faithful(self, sides: Sequence[Side], ranges: Mapping[str, Interval]) -> bool:
        """Whether C computes both sides exactly, and converts them without a change."""
        left, right = (self._type(side, ranges) for side in sides)
        if left is None or right is None:
            return False
        return all(_within(self._range(side, ranges), _common(left, right)) for side in sides)

    def _type(self, side: Side, ranges: Mapping[str, Interval]) -> Interval | None:
        """The range of the side's C type. None if a step may overflow or wrap around."""
        if not all(-(2**63) < n < 2**64 for n in (side.constant, *(k for _, k in side.terms))):
            return None
        operands = []
        for position, (name, k) in enumerate(side.terms):
            low, high = ranges.get(name, self._known[name])
            own = IntType(side.cast, True).bounds if position < side.casts else self._promoted(name)
            type = own if abs(k) == 1 else _common(own, self._literal_type(k))
            value = (low * abs(k), high * abs(k))
            if not (_within((low, high), own) and _within(value, type)):
                return None
            operands.append((k < 0, value, type))
        if side.constant or not operands:
            value = (abs(side.constant),) * 2
            operands.append((side.constant < 0, value, self._literal_type(side.constant)))
        total, common = (0, 0), operands[0][2]
        for negative, (low, high), type in operands:
            common, before = _common(common, type), total
            total = (
                (total[0] - high, total[1] - low) if negative else (total[0] + low, total[1] + high)
            )
            if not all(_within(each, common) for each in (before, (low, high), total)):
                return None
        return common

    def _range(self, side: Side, ranges: Mapping[str, Interval]) -> Interval:
        box = {name: ranges.get(name, self._known[name]) for name, _ in side.terms}
        form = Form.of(dict(side.terms), side.constant)
        return -int((-form).ceiling(box) or 0), int(form.ceiling(box) or 0)

    def _promoted(self, name: str) -> Interval:
        return self._int if _within(self._types[name], self._int) else self._types[name]

    def _literal_type(self, number: int) -> Interval:
        size = abs(number)
        return self._int if size <= self._int[1] else _wide_literal_type(size)

    def _sum(self, side: Side) -> str:
        parts = []
        for position, (name, k) in enumerate(side.terms):
            if position < side.casts:
                name = f"({_WIDER[side.cast]}){name}"
            elif position == 0 and k == 1 and name in self._distances:
                name = name[1:-1]
            parts.append((k < 0, name if abs(k) == 1 else f"{_literal(abs(k))} * {name}"))
        if side.constant or not parts:
            parts.append((side.constant < 0, _literal(abs(side.constant))))
        (negative, first), *rest = parts
        return (
            "-" * negative + first + "".join(f" {'-' if minus else '+'} {t}" for minus, t in rest)
        )


def _layouts(terms: Terms, relation: str, limit: int) -> Iterator[tuple[str, Side, Side]]:
    """Ways to write `sum relation limit`, the most readable first. Some may need no cast."""
    left = [(name, k) for name, k in terms if k > 0]
    right = [(name, -k) for name, k in terms if k < 0]
    if left and right and relation == "<=" and limit == -1:
        relation, limit = "<", 0
    found = [(Side(left), Side(right, limit)), (Side(left, -limit), Side(right))]
    if not left or (limit < 0 and right):
        found.reverse()
    found = found[: 1 + bool(left and right and limit)]
    if terms[1:]:
        found.append((Side(sorted(terms, key=lambda term: term[1] < 0)), Side((), limit)))
    for sides in found:
        swapped = (
            relation == "==" and right and sides[1].terms and _weight(sides[0]) > _weight(sides[1])
        )
        yield (relation, sides[1], sides[0]) if swapped else (relation, *sides)


def _chained(conjuncts: list[_Conjunct]) -> list[_Conjunct]:
    """Puts `i <= n` between `0 <= i` and `n <= 9`. What has a sum stays after all ranges."""
    links = [each for each in conjuncts if each.lesser and each.greater]
    plain = [each for each in conjuncts if not each.is_relation and each not in links]
    for link in links:
        after = [n for n, each in enumerate(plain) if each.greater == link.lesser]
        before = [n for n, each in enumerate(plain) if each.lesser == link.greater]
        plain.insert(after[-1] + 1 if after else before[0] if before else len(plain), link)
    return plain + [each for each in conjuncts if each not in plain]


def _alone(side: Side) -> str | None:
    is_alone = len(side.terms) == 1 and side.terms[0][1] == 1 and not side.constant
    return side.terms[0][0] if is_alone else None


def _weight(side: Side) -> int:
    return sum(abs(k) for _, k in side.terms) + bool(side.constant)


def _within(inner: Interval, outer: Interval) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _common(one: Interval, other: Interval) -> Interval:
    """The usual arithmetic conversions. Compilers disagree on the type of a wide bit-field."""
    widths = [(high - low).bit_length() for low, high in (one, other)]
    if any(bits & (bits - 1) for bits in widths):
        return max(one[0], other[0]), min(one[1], other[1])
    return max(one, other, key=lambda type: (type[1] - type[0], type[1]))


def _wide_literal_type(size: int) -> Interval:
    """Beyond an `int` of 16 bits comes a `long` of 32."""
    return IntType(32 if size < 2**31 else 64, size < 2**63).bounds


def _literal(number: int) -> str:
    return f"{number}ULL" if number >= 2**63 else str(number)
