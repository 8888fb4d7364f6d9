"""Exponential and binary search: asking for much more than the best value so far."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import cycle

from absint.optimizer.deadline import Interrupted
from absint.optimizer.lp.delta import Delta
from absint.optimizer.rationals import Rational, fraction, quotient
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search

# What a round costs outside z3, in z3's resource count.
_ROUND = 20_000


class Bisection:
    """Exponential search from an objective's value up to an upper bound, then binary search."""

    def __init__(self, search: Search, objective: Objective, others: Sequence[Objective]) -> None:
        self._search, self._objective, self._others = search, objective, others
        self._stride = 4 * (objective.spacing or 1)
        # A central pivot makes sure of progress, and a freer one can hit the optimum itself.
        self._leeway = cycle((Fraction(1, 4), Fraction(1, 2)))

    def step(self) -> bool:
        """Whether the pivot was reached."""
        objective = self._objective
        low = objective.demand[0]
        high = min(low + 2 * self._stride, objective.upper[0])
        self._stride *= 16
        if objective.spacing is None:
            pivot = (_simple_number(low, high, next(self._leeway)), 0)
        else:
            pivot = objective.round_down((quotient(low + high, 2), 0))
        return probe(self._search, objective, max(pivot, objective.demand), self._others)


class BudgetedBisection(Bisection):
    """A bisection that spends on pivots out of reach no more than linear steps have cost.

    A pivot just beyond the optimum is as hard to refute as the last linear step, and shows less.
    """

    def __init__(self, search: Search, objective: Objective, others: Sequence[Objective]) -> None:
        super().__init__(search, objective, others)
        self._budget = self._needed = 0
        self._mark = search.oracle.spent()

    def step(self) -> bool:
        """Whether the pivot was reached. Call it after each linear step, or after itself."""
        oracle, reached = self._search.oracle, None
        self._budget += _ROUND + self._elapsed()
        if self._budget < self._needed:
            return False
        with oracle.limited(self._budget), suppress(Interrupted):
            reached = super().step()
        if reached is None:
            self._needed = 2 * self._budget
        if not reached:
            self._budget = max(0, self._budget - self._elapsed())
        return bool(reached)

    def _elapsed(self) -> int:
        before, self._mark = self._mark, self._search.oracle.spent()
        return self._mark - before


def probe(search: Search, objective: Objective, level: Delta, others: Sequence[Objective]) -> bool:
    """Ask whether `objective` reaches `level`, and maximise all of `others` if it does.

    If the unsat core does without the pivot, no better value exists at all.
    """
    better, beyond = objective.reaches(objective.demand), objective.reaches(level)
    valuation = search.sample(better, beyond)
    if valuation is None:
        objective.refute(level if search.oracle.blamed([beyond]) else objective.demand)
    search.retire(beyond)
    if valuation is not None:
        search.maximize_locally(valuation, others)
    return valuation is not None


def _simple_number(low: Rational, high: Rational, leeway: Fraction) -> Rational:
    """A number with a small denominator, off the middle by at most `leeway` of the range."""
    low, high = fraction(low), fraction(high)
    middle, limit = (low + high) / 2, 1
    while abs((near := middle.limit_denominator(limit)) - middle) > leeway * (high - low):
        limit *= 2
    return quotient(near.numerator, near.denominator)
