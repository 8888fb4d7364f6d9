"""Binary and galloping steps: asking for much more than the best value so far."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from absint.optimizer.lp.delta import TOP, Delta
from absint.optimizer.lp.rows import Rational, quotient
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search


def pivot(objective: Objective, stride: Rational) -> Delta:
    """A level half way to the upper bound, or `stride` above the demand if there is none."""
    low = objective.demand[0]
    high = low + 2 * stride if objective.upper is TOP else objective.upper[0]
    if objective.grain is not None:
        return max(objective.demand, objective.round_down((quotient(low + high, 2), 0)))
    return max(objective.demand, (_simple_middle(low, high), 0))


def probe(search: Search, objective: Objective, level: Delta, others: Sequence[Objective]) -> bool:
    """Ask whether `objective` reaches `level`, and climb on all of `others` if it does.

    If the unsat core does without the pivot, no better value exists at all.
    """
    better, beyond = objective.reaches(objective.demand), objective.reaches(level)
    valuation = search.sample(better, beyond)
    if valuation is None:
        objective.refute(level if search.oracle.blamed([beyond]) else objective.demand)
    search.retire(beyond)
    if valuation is not None:
        search.climb(valuation, others)
    return valuation is not None


def _simple_middle(low: Rational, high: Rational) -> Rational:
    """A number near the middle with a small denominator, as optima tend to have."""
    middle = quotient(low + high, 2)
    exact = Fraction(int(middle.numerator), int(middle.denominator))
    limit = 1
    while 4 * abs((near := exact.limit_denominator(limit)) - exact) > high - low:
        limit *= 2
    return quotient(near.numerator, near.denominator)
