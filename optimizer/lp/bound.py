"""A row in normal form: a lower or an upper bound on a sum with coprime coefficients."""

from collections.abc import Container, Mapping
from typing import NamedTuple

from absint.optimizer.lp.delta import Delta
from absint.optimizer.lp.presolve import Sum, normalised, scaled_bound
from absint.optimizer.rationals import Rational
from absint.optimizer.rows import Relation, Row


class Bound(NamedTuple):
    """`terms <= value` if `upper`, else `terms >= value`. Over integers it is never strict."""

    terms: Sum
    upper: bool
    value: Delta

    @staticmethod
    def of(form: Mapping[int, Rational], most: Delta, integers: Container[int]) -> "Bound":
        """The bound `form <= most`."""
        terms, divisor = normalised(form)
        c, k = scaled_bound(most, divisor, is_integer(terms, integers))
        return Bound(terms, divisor > 0, (c, (k > 0) - (k < 0)))

    @staticmethod
    def of_inequality(row: Row, integers: Container[int]) -> "Bound":
        return Bound.of(row[0], (row[2], -1 if row[1] is Relation.LT else 0), integers)

    def negated(self, integers: Container[int]) -> "Bound":
        terms, upper, (c, k) = self
        step = 1 if upper else -1
        beyond = (c + step, 0) if is_integer(terms, integers) else (c, k + step)
        return Bound(terms, not upper, beyond)

    def row(self) -> Row:
        terms, upper, (c, k) = self
        relation = Relation.LT if k else Relation.LE
        if upper:
            return Row(dict(terms), relation, c)
        return Row({v: -a for v, a in terms}, relation, -c)


def is_integer(terms: Sum, integers: Container[int]) -> bool:
    return terms[0][0] in integers and all(v in integers for v, _ in terms)
