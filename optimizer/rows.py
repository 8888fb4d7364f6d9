"""Linear forms and constraints over variables that are named by integers."""

from collections.abc import Iterable, Mapping
from enum import Enum
from typing import NamedTuple

from absint.optimizer.linear import LinearForm, as_written, content
from absint.optimizer.rationals import Rational, quotient


class Relation(Enum):
    LE = "<="
    LT = "<"
    EQ = "=="


class Linear(LinearForm[int, Rational]):
    """A linear form in the order of its source, which tells what an equality defines."""

    __slots__ = ()
    ordered = staticmethod(as_written)


class Row(NamedTuple):
    """`sum(coefficients[v] * v) relation constant`. No coefficient is zero."""

    coefficients: Mapping[int, Rational]
    relation: Relation
    constant: Rational
    assumption: int | None = None
    """In an implicant, the index of the assumption that needs the row, if no assertion does."""


ORIGIN = 0
"""Stands for the number zero in a difference. No variable has this id."""


class Difference(NamedTuple):
    """The sum `factor * (head - tail)`, with a positive factor."""

    head: int
    tail: int
    factor: Rational


def difference_of(terms: Iterable[tuple[int, Rational]]) -> Difference | None:
    """A multiple of `x` or of `x - y`; None for any other sum."""
    match tuple(terms):
        case [(x, a)]:
            y = ORIGIN
        case [(x, a), (y, b)] if a == -b:
            pass
        case _:
            return None
    return Difference(x, y, a) if a > 0 else Difference(y, x, -a)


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
