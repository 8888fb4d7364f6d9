"""Linear forms over named variables: the rows of a template constraint matrix."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

Number = int | Fraction
Point = Mapping[str, Number]
Range = tuple[Number | None, Number | None]
"""The least and greatest value; None where there is no bound."""


class Form(tuple[tuple[str, int], ...]):
    """Pairs of a variable's name and its nonzero integer coefficient, sorted by name."""

    __slots__ = ()

    @staticmethod
    def of(coefficients: Mapping[str, int]) -> "Form":
        return Form(sorted((name, k) for name, k in coefficients.items() if k))

    @staticmethod
    def variable(name: str) -> "Form":
        return Form(((name, 1),))

    @staticmethod
    def primitive(coefficients: Mapping[str, Number]) -> "tuple[Form, Fraction]":
        """The form and the factor whose product this is.

        The form has coprime coefficients, and the first is positive.
        """
        terms = sorted((name, k) for name, k in coefficients.items() if k)
        if not terms:
            return Form(), Fraction(1)
        factor = Fraction(
            math.gcd(*(k.numerator for _, k in terms)), math.lcm(*(k.denominator for _, k in terms))
        )
        if terms[0][1] < 0:
            factor = -factor
        return Form((name, int(k / factor)) for name, k in terms), factor

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self)

    def __neg__(self) -> "Form":
        return Form((name, -k) for name, k in self)

    def at(self, point: Point) -> Number:
        return sum(k * point[name] for name, k in self)

    def ceiling(self, ranges: Mapping[str, Range]) -> Number | None:
        """The greatest value over a box."""
        total: Number = 0
        for name, k in self:
            extreme = ranges.get(name, (None, None))[k > 0]
            if extreme is None:
                return None
            total += k * extreme
        return total


def both_ways(forms: Iterable[Form]) -> tuple[Form, ...]:
    """Each form and its negation, once."""
    return tuple(dict.fromkeys(signed for form in forms if form for signed in (form, -form)))


def exact(number: Number) -> Number:
    """An `int` where possible, which is much the faster."""
    return number.numerator if number.denominator == 1 else number
