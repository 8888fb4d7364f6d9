"""Delta-rationals: `(c, k)` is `c + k * delta` for an infinitesimal `delta > 0`.

They turn a strict bound into a weak one, and compare as tuples do.
After Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)", CAV 2006.
"""

from collections.abc import Mapping
from math import inf
from typing import TypeAlias

from absint.optimizer.rationals import Rational, quotient

Delta: TypeAlias = tuple[Rational, Rational]
Point: TypeAlias = Mapping[int, Delta]

# The only floats in the optimizer. They are compared with, never computed with.
TOP: Delta = (inf, 0)
BOTTOM: Delta = (-inf, 0)


def add(left: Delta, right: Delta) -> Delta:
    """The sum. `BOTTOM` stands for "no value", so it wins over `TOP`."""
    if left is BOTTOM or right is BOTTOM:
        return BOTTOM
    return TOP if left is TOP or right is TOP else (left[0] + right[0], left[1] + right[1])


def negate(value: Delta) -> Delta:
    if value is TOP or value is BOTTOM:
        return BOTTOM if value is TOP else TOP
    return -value[0], -value[1]


def divide(value: Delta, divisor: Rational) -> Delta:
    return quotient(value[0], divisor), value[1] and quotient(value[1], divisor)


def floor_divide(value: Delta, divisor: Rational) -> int:
    """`floor(divide(value, divisor))` for a positive divisor, with no fraction on the way."""
    whole, rest = divmod(value[0], divisor)
    return int(whole) - (not rest and value[1] < 0)


def floor(value: Delta) -> int:
    whole = int(value[0] // 1)
    return whole - 1 if value[1] < 0 and whole == value[0] else whole


def evaluate(coefficients: Mapping[int, Rational], point: Point, constant: Rational = 0) -> Delta:
    infinitesimal = 0
    for variable, coefficient in coefficients.items():
        c, k = point[variable]
        constant += coefficient * c
        if k:
            infinitesimal += coefficient * k
    return constant, infinitesimal
