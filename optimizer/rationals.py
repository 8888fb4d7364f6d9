"""Exact numbers at the speed that the simplex needs."""

from fractions import Fraction
from typing import Any, TypeAlias

Rational: TypeAlias = Any
"""An `int`, a `gmpy2.mpq` or a `Fraction`. gmpy2 has no type annotations."""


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


def fraction(number: Rational) -> Fraction:
    """The same number in Python's own type."""
    return Fraction(int(number.numerator), int(number.denominator))
