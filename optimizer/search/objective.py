"""One goal during a search, as a maximisation: the bounds that SYMBA calls U and O."""

from fractions import Fraction

import z3

from absint.optimizer.formula.graph import Graph
from absint.optimizer.goals import Maximize, Minimize
from absint.optimizer.linear import content
from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import BOTTOM, TOP, Delta
from absint.optimizer.lp.program import status_of, value_of
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.results import Optimum
from absint.optimizer.rows import Linear
from absint.optimizer.search.witness import Evidence
from absint.optimizer.terms.build import compared


class Objective:
    """A form with `best <= maximum <= upper`. A value is progress if it is at least `demand`."""

    def __init__(self, goal: Maximize | Minimize, form: Linear, graph: Graph) -> None:
        self.term = goal.term
        self.sign = 1 if isinstance(goal, Maximize) else -1
        self.form = form if self.sign > 0 else -form
        self.coefficients = self.form.coefficients
        self.spacing: Rational | None = None
        """The distance between neighbouring values, if all variables are integers."""
        if graph.integers.issuperset(form.coefficients):
            self.spacing = content(form.coefficients.values()) or 1
        self.best, self.demand, self.upper = BOTTOM, BOTTOM, TOP
        self.witness: Evidence | None = None
        self.improvements = 0
        self.open = True
        """Whether the search should go on. It is also false for a goal that was given up."""
        if goal.beyond is not None:
            self.demand = self._above((self.sign * _exact(goal.beyond), 0))
        if goal.limit is not None:
            self.cap((self.sign * _exact(goal.limit), 0))
        if not form.terms:
            self.cap((self.form.constant, 0))

    @property
    def solved(self) -> bool:
        return self.best is TOP or self.upper is BOTTOM or self.demand > self.upper

    def offer(self, value: Delta, witness: Evidence) -> None:
        """Record that some model reaches or approaches `value`, which is at least `demand`."""
        self.best = value if value is TOP or not value[1] else (value[0], -1)
        self.demand = TOP if value is TOP else self._above(self.best)
        self.witness = witness
        self.improvements += 1
        self.open = not self.solved

    def cap(self, bound: Delta) -> None:
        """Record that no model exceeds `bound`."""
        if bound < self.upper:
            self.upper = bound if bound is BOTTOM else self.round_down(bound)
            self.open = self.open and not self.solved

    def refute(self, level: Delta) -> None:
        """Record that no model reaches `level`."""
        self.cap(BOTTOM if level is BOTTOM else (level[0], level[1] - 1))

    def round_down(self, value: Delta) -> Delta:
        """The greatest value up to `value` that the objective can have."""
        if self.spacing is None:
            return value[0], -1 if value[1] < 0 else 0
        offset = self.form.constant
        steps = delta.floor_divide((value[0] - offset, value[1]), self.spacing)
        return offset + steps * self.spacing, 0

    def reaches(self, level: Delta) -> z3.BoolRef:
        """The atom that says that the objective is at least the finite `level`."""
        relation = (">" if self.sign > 0 else "<") + ("" if level[1] > 0 else "=")
        return compared(self.term, relation, self.sign * level[0])

    def at_most(self, bound: Delta) -> z3.BoolRef:
        return z3.Not(self.reaches(self._above(bound)))

    def result(self) -> Optimum:
        status = status_of(self.best, self.solved)
        best = value_of(self.best)
        upper = best if self.best >= self.upper else value_of(self.upper)
        value, lower, upper = (best, best, upper) if self.sign > 0 else (-best, -upper, -best)
        if self.witness is None:
            return Optimum(status, None, lower, upper)
        witness, form = self.witness, self.form
        return Optimum(status, value, lower, upper, witness.model, lambda: witness.implicant(form))

    def _above(self, value: Delta) -> Delta:
        if self.spacing is None:
            return value[0], value[1] + 1
        return self.round_down(value)[0] + self.spacing, 0


def _exact(number: int | Fraction) -> Rational:
    if not hasattr(number, "denominator"):
        raise TypeError(f"beyond and limit must be integers or fractions, not {number!r}")
    return quotient(int(number.numerator), int(number.denominator))
