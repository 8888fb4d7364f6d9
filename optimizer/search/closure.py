"""SYMBA's rules on the closure of one implicant over the reals, with SMT calls alone.

The rules need a bounded objective to run into a boundary. A strict inequality keeps every model off
its boundary, and so can integrality. The closure has neither, and it has the implicant's supremum.
"""

from collections.abc import Mapping, Sequence

import z3

from absint.optimizer.lp.delta import TOP, Delta
from absint.optimizer.rationals import Rational
from absint.optimizer.rows import Linear, Relation, Row
from absint.optimizer.search.state import Search
from absint.optimizer.terms import build
from absint.optimizer.terms.values import rational_of


class Closure:
    """`rows` with weak inequalities over new real constants, in a solver of their own."""

    def __init__(self, search: Search, rows: Sequence[Row], form: Linear) -> None:
        self._search, self._oracle, self._form = search, search.oracle.blank(), form
        used = sorted({v for row in rows for v in row.coefficients}.union(form.coefficients))
        self._reals = {v: z3.FreshReal("real", self._oracle.ctx) for v in used}
        self._boundaries: list[tuple[Row, z3.BoolRef]] = []
        for row in rows:
            left = self._sum(row.coefficients)
            boundary = build.compared(left, "==", row.constant)
            if row.relation is Relation.EQ:
                self._oracle.add([boundary])
            else:
                self._oracle.add([build.compared(left, "<=", row.constant)])
                self._boundaries.append((row, boundary))

    def maximum(self, point: Mapping[int, Rational]) -> Delta:
        """The maximum of the form, by a walk from the solution `point`."""
        term = self._sum(self._form.coefficients)
        while True:
            value = self._form.at(point)
            better = build.compared(term, ">", value - self._form.constant)
            touched, others = split(self._boundaries, point)
            if self._sample(better, *touched) is None:
                if (further := self._sample(better)) is None:
                    return value, 0
            else:
                another = build.any_of(self._oracle.ctx, others)
                if (further := self._sample(better, *touched, another)) is None:
                    return TOP
            point = further

    def _sum(self, coefficients: Mapping[int, Rational]) -> z3.ArithRef:
        return build.total([build.scaled(c, self._reals[v]) for v, c in coefficients.items()])

    def _sample(self, *formulas: z3.BoolRef) -> dict[int, Rational] | None:
        oracle = self._oracle
        if not oracle.check([*map(oracle.guard, formulas)], self._search.deadline):
            return None
        model = oracle.model()
        values = {v: model.eval(real, model_completion=True) for v, real in self._reals.items()}
        return {v: rational_of(value.ast, oracle.ctx) for v, value in values.items()}


def split(
    boundaries: Sequence[tuple[Row, z3.BoolRef]], point: Mapping[int, Rational]
) -> tuple[list[z3.BoolRef], list[z3.BoolRef]]:
    """The boundaries that `point` is on, and the others."""
    touched: list[z3.BoolRef] = []
    others: list[z3.BoolRef] = []
    for row, formula in boundaries:
        on_it = Linear.of(row.coefficients).at(point) == row.constant
        (touched if on_it else others).append(formula)
    return touched, others
