"""Linear forms and constraints over variables that are named by integers."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

Rational: TypeAlias = Any
"""An `int` or a `gmpy2.mpq`. gmpy2 has no type annotations."""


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
    assumed: bool = False
