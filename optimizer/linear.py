"""Linear forms with exact coefficients, over variables of any type."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import gcd, lcm
from typing import Any, Generic, NamedTuple, Self, TypeVar

Number = int | Fraction
V = TypeVar("V")
N = TypeVar("N", bound=Any)


class LinearForm(NamedTuple, Generic[V, N]):
    """`sum(coefficient * variable) + constant`, where no coefficient is zero.

    The terms are sorted by variable, so equal forms are equal tuples. A subclass says what the
    variables and numbers are, and may choose another order.
    """

    terms: tuple[tuple[V, N], ...] = ()
    constant: N = 0  # type: ignore[assignment]

    @staticmethod
    def ordered(terms: Iterable[tuple[V, N]]) -> tuple[tuple[V, N], ...]:
        """The terms as a form keeps them. They come in the order of their first mention."""
        return tuple(sorted(terms))

    @classmethod
    def of(cls, coefficients: Mapping[V, N], constant: Any = 0) -> Self:
        return cls(cls.ordered([term for term in coefficients.items() if term[1]]), constant)

    @classmethod
    def combination(cls, parts: Iterable[tuple[Self, N]]) -> Self:
        """The sum of each form times its factor."""
        total: dict[V, N] = {}
        constant: Any = 0
        for form, factor in parts:
            if factor:
                add_scaled(total, form.terms, factor)
                constant += factor * form.constant
        return cls(cls.ordered(total.items()), constant)

    @classmethod
    def variable(cls, variable: V) -> Self:
        one: Any = 1
        return cls(((variable, one),))

    @classmethod
    def number(cls, constant: N) -> Self:
        return cls((), constant)

    @property
    def coefficients(self) -> dict[V, N]:
        """A new dictionary of the terms."""
        return dict(self.terms)

    def plus(self, other: Self, factor: N | int = 1) -> Self:
        """`self + factor * other`."""
        constant = self.constant + factor * other.constant
        if not (other.terms and factor):
            return type(self)(self.terms, constant)
        total = dict(self.terms)
        add_scaled(total, other.terms, factor)
        return type(self)(self.ordered(total.items()), constant)

    def minus(self, other: Self) -> Self:
        return self.plus(other, -1)

    def shifted(self, amount: N) -> Self:
        return type(self)(self.terms, self.constant + amount)

    def times(self, factor: N | int) -> Self:
        terms = tuple([(v, k * factor) for v, k in self.terms]) if factor else ()
        return type(self)(terms, self.constant * factor)

    def __neg__(self) -> Self:
        return self.times(-1)

    def divided(self, divisor: N) -> Self:
        """The quotient by a divisor of every coefficient. The constant is rounded down."""
        terms = tuple([(v, k // divisor) for v, k in self.terms])
        return type(self)(terms, self.constant // divisor)

    def substituted(self, values: Mapping[V, Self]) -> Self:
        """The form with these variables replaced, all at once."""
        kept = type(self)(tuple([t for t in self.terms if t[0] not in values]), self.constant)
        for variable, k in self.terms:
            if variable in values:
                kept = kept.plus(values[variable], k)
        return kept

    def at(self, point: Mapping[V, Any]) -> N:
        """The value at a point."""
        total = self.constant
        for variable, k in self.terms:
            total += k * point[variable]
        return total


def as_written(terms: Iterable[tuple[Any, Any]]) -> tuple[tuple[Any, Any], ...]:
    """The order of first mention, for `LinearForm.ordered`."""
    return tuple(terms)


def add_scaled(total: dict[V, Any], terms: Iterable[tuple[V, Any]], factor: Any) -> None:
    """`total += factor * terms`, for a factor other than zero. What cancels is removed."""
    for variable, coefficient in terms:
        if value := total.get(variable, 0) + factor * coefficient:
            total[variable] = value
        else:
            del total[variable]


def content(coefficients: Iterable[Any]) -> Number:
    """The positive number that divides `coefficients` into coprime integers; 0 for none."""
    numbers = tuple(coefficients)
    try:
        return gcd(*numbers)
    except TypeError:
        top, bottom = gcd(*(n.numerator for n in numbers)), lcm(*(n.denominator for n in numbers))
        return exact(Fraction(top, bottom))


def exact(number: Number) -> Number:
    """An `int` where possible, which is much the faster."""
    return number.numerator if number.denominator == 1 else number
