"""Linear forms and constraints over variables that are named by integers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import Enum
from math import gcd, lcm
from typing import Any, NamedTuple, TypeAlias

Rational: TypeAlias = Any
"""An `int`, a `gmpy2.mpq` or, from a model, a `Fraction`. gmpy2 has no type annotations."""


class Relation(Enum):
    LE = "<="
    LT = "<"
    EQ = "=="


class Linear(NamedTuple):
    """`sum(coefficients[v] * v) + constant`. No coefficient is zero."""

    coefficients: Mapping[int, Rational]
    constant: Rational = 0


class Row(NamedTuple):
    """`sum(coefficients[v] * v) relation constant`. No coefficient is zero."""

    coefficients: Mapping[int, Rational]
    relation: Relation
    constant: Rational
    assumption: int | None = None
    """In an implicant, the index of the assumption that needs the row, if no assertion does."""


def rational(number: Rational | str) -> Rational:
    """An `mpq`. Many searches need none, and gmpy2 takes longer to import than they do to run."""
    import gmpy2

    return gmpy2.mpq(number)


def text(number: Rational) -> str:
    """Python's own conversion refuses very long integers."""
    short = max(number.numerator.bit_length(), number.denominator.bit_length()) < 2000
    return str(number if short else rational(number))


def quotient(numerator: Rational, denominator: Rational) -> Rational:
    """Exact division, as an `int` where possible because those are faster."""
    if denominator == 1:
        return numerator
    if type(numerator) is int and type(denominator) is int and not numerator % denominator:
        return numerator // denominator
    result = rational(numerator) / denominator
    return int(result) if result.denominator == 1 else result


def content(coefficients: Iterable[Rational]) -> Rational:
    """The positive number that divides `coefficients` into coprime integers."""
    numbers = tuple(coefficients)
    try:
        return gcd(*numbers)
    except TypeError:
        return quotient(
            gcd(*(n.numerator for n in numbers)), lcm(*(n.denominator for n in numbers))
        )


def add_scaled(total: dict[int, Rational], part: Mapping[int, Rational], factor: Rational) -> None:
    """`total += factor * part`, for a factor other than zero."""
    for variable, coefficient in part.items():
        if value := total.get(variable, 0) + factor * coefficient:
            total[variable] = value
        else:
            del total[variable]


def combine(*terms: tuple[Rational, Linear]) -> Linear:
    """The sum of `factor * form` over `terms`."""
    total: dict[int, Rational] = {}
    constant = 0
    for factor, form in terms:
        if factor:
            add_scaled(total, form.coefficients, factor)
            constant += factor * form.constant
    return Linear(total, constant)


def holds(left: Rational, relation: Relation, right: Rational) -> bool:
    if relation is Relation.LE:
        return bool(left <= right)
    return bool(left == right if relation is Relation.EQ else left < right)


def tightened(row: Row) -> Row:
    """The same row over integer variables, with coprime coefficients and never strict."""
    coefficients, relation, constant, _ = row
    divisor = content(coefficients.values())
    if divisor != 1 or type(sum(coefficients.values())) is not int:
        coefficients = {v: int(c // divisor) for v, c in coefficients.items()}
        constant = quotient(constant, divisor)
    if relation is Relation.LT:
        return Row(coefficients, Relation.LE, -int(-constant // 1) - 1)
    whole = int(constant // 1)
    if relation is Relation.EQ and whole != constant:
        return Row({}, Relation.EQ, 1)
    return Row(coefficients, relation, whole)
