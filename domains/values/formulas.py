"""Symbolic bounds: polynomials over parameters, maxima, logarithms and powers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Literal

from absint.domains.values import intervals
from absint.domains.values.intervals import Interval
from absint.optimizer.linear import LinearForm, Number, add_scaled, exact

LARGEST_EXPONENT = 1024
"""The range of a power is cut off here, so it says only that the value may be astronomical."""
TYPICAL = 4
"""The size of a parameter by which two formulas of one degree are compared."""
_GROWTH = {"positive": 1, "bits": 1 / 16, "triangle": 2, "power": math.inf}


@dataclass(frozen=True, slots=True)
class Parameter:
    position: int
    name: str
    range: Interval


@dataclass(frozen=True, slots=True)
class Applied:
    """A function of `x = max(0, floor(operand))` that never falls as x grows.

    `positive` is x, `bits` its number of binary digits, `triangle` is 1 + ... + x, and `power` is
    `base` to the x.
    """

    function: Literal["positive", "bits", "triangle", "power"]
    operand: "Formula"
    base: int = 0

    def of(self, x: int) -> int:
        match self.function:
            case "positive":
                return x
            case "bits":
                return x.bit_length()
            case "triangle":
                return x * (x + 1) // 2
        return int(self.base ** min(x, LARGEST_EXPONENT))

    @property
    def range(self) -> Interval:
        low, high = self.operand.range
        return self.of(max(0, low)), self.of(max(0, high))


Factor = Parameter | Applied
Monomial = tuple[Factor, ...]


class Formula(LinearForm[Monomial, Number]):
    """A sum of products. A *count* is one with integer coefficients and no negative factor."""

    __slots__ = ()

    @staticmethod
    def ordered(terms: Iterable[tuple[Monomial, Number]]) -> tuple[tuple[Monomial, Number], ...]:
        return tuple(sorted(terms, key=lambda t: (-_degree(t[0]), [*map(_order, t[0])])))

    @property
    def degree(self) -> float:
        """A logarithm counts as a small fraction, and a power as infinite."""
        return max((_degree(monomial) for monomial, _ in self.terms), default=0)

    @property
    def size(self) -> Number:
        """A guide to which of two formulas is the smaller."""
        total = max(self.constant, 0)
        for monomial, c in self.terms:
            total += max(c, -c) * math.prod(map(_size, monomial))
        return total

    @property
    def denominator(self) -> int:
        return math.lcm(*(c.denominator for _, c in self.terms))

    @property
    def range(self) -> Interval:
        """Of its floor."""
        divisor = self.denominator
        total: Interval = (math.floor(self.constant * divisor),) * 2
        for monomial, c in self.terms:
            product = reduce(intervals.multiply, (factor.range for factor in monomial))
            total = intervals.add(total, intervals.scale(product, int(c * divisor)))
        return total[0] // divisor, total[1] // divisor

    def product(self, other: "Formula") -> "Formula":
        total: dict[Monomial, Number] = {}
        for left, c in (*self.terms, ((), self.constant)):
            if c:
                terms = (*other.terms, ((), other.constant))
                add_scaled(total, [(_times(left, right), d) for right, d in terms if d], c)
        constant = total.pop((), 0)
        return Formula.of(total, constant)

    def join(self, other: "Formula") -> "Formula":
        """A count that is at least each of two counts."""
        a, b = self.coefficients, other.coefficients
        larger = {monomial: max(a.get(monomial, 0), b.get(monomial, 0)) for monomial in a | b}
        return Formula.of(larger, max(self.constant, other.constant))

    def positive(self) -> "Formula":
        """The count `max(0, floor(self))`."""
        divisor = self.denominator
        rounded = Formula(self.terms, exact(Fraction(math.floor(self.constant * divisor), divisor)))
        is_plain = all(f.range[0] >= 0 for monomial, _ in self.terms for f in monomial)
        if divisor == 1 and is_plain and rounded.range[0] >= 0:
            return rounded
        return _applied(Applied("positive", rounded))

    def bits(self) -> "Formula":
        return _applied(Applied("bits", self.bare))

    def triangle(self) -> "Formula":
        return _applied(Applied("triangle", self.bare))

    def power(self, base: int) -> "Formula":
        factor = Applied("power", self.bare, base)
        is_cut = self.range[1] > LARGEST_EXPONENT
        return Formula.variable((factor,)) if is_cut else _applied(factor)

    @property
    def bare(self) -> "Formula":
        """Without a `positive` that is around all of it."""
        match self:
            case Formula((((Applied("positive", operand),), 1),), 0):
                return operand
        return self

    def __str__(self) -> str:
        """As C over unbounded integers, with `max`, `pow` and a `log2` that rounds down."""
        match self:
            case Formula((((Parameter(name=alone),), 1),), 0):
                return alone
            case Formula((((Applied("positive", operand),), 1),), 0) if operand.range[0] >= 0:
                return str(operand)
        divisor = self.denominator
        whole = self.times(divisor)
        summands = [("*".join(map(_text, monomial)), int(c)) for monomial, c in whole.terms]
        summands.sort(key=lambda each: each[1] < 0)
        leads = whole.constant > 0 and all(c < 0 for _, c in summands)
        summands.insert(0 if leads else len(summands), ("", math.floor(whole.constant)))
        text = ""
        for name, c in summands:
            if c:
                part = str(abs(c)) if not name else name if abs(c) == 1 else f"{abs(c)}*{name}"
                text += (" - " if c < 0 else " + ") + part if text else "-" * (c < 0) + part
        return (text or "0") if divisor == 1 else f"{_enclosed(whole)} / {divisor}"


def _applied(factor: Applied) -> Formula:
    is_constant = not factor.operand.terms
    return Formula.number(factor.range[0]) if is_constant else Formula.variable((factor,))


def _times(left: Monomial, right: Monomial) -> Monomial:
    return tuple(sorted(left + right, key=_order))


def _order(factor: Factor) -> tuple[int, int, str]:
    if isinstance(factor, Parameter):
        return 0, factor.position, ""
    inner = [_order(each)[1] for monomial, _ in factor.operand.terms for each in monomial]
    return 1 + (factor.function == "bits"), max(inner, default=0), _text(factor)


def _degree(monomial: Monomial) -> float:
    return sum(
        1 if isinstance(f, Parameter) else (d := f.operand.degree) and _GROWTH[f.function] * d
        for f in monomial
    )


def _size(factor: Factor) -> int:
    return TYPICAL if isinstance(factor, Parameter) else factor.of(math.ceil(factor.operand.size))


def _enclosed(formula: Formula) -> str:
    is_factor = not formula.constant and [(len(m), c) for m, c in formula.terms] == [(1, 1)]
    return _text(formula.terms[0][0][0]) if is_factor else f"({formula})"


def _text(factor: Factor) -> str:
    if isinstance(factor, Parameter):
        return f"({factor.name})" if factor.name[0] == "*" or " " in factor.name else factor.name
    operand = factor.operand
    x = _enclosed(operand) if operand.range[0] >= 0 else f"max(0, {operand})"
    match factor.function:
        case "positive":
            return x
        case "bits":
            return f"log2(max(1, {operand.times(2)}))"
        case "triangle":
            return f"({x}*({x} + 1) / 2)"
    return f"pow({factor.base}, {x})"
