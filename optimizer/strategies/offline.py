"""Linear, binary and adaptive search for one objective at a time, with z3 as a black box.

Algorithm 1 of Sebastiani and Tomasi, "Optimization in SMT with LA(Q) Cost Functions", IJCAR 2012.
The paper needs a far bound for a binary step. Without one, the steps grow geometrically.
"""

from collections.abc import Sequence

from absint.optimizer.lp.delta import BOTTOM
from absint.optimizer.rationals import Rational
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.pivots import Bisection, BudgetedBisection
from absint.optimizer.search.state import Search


def linear(search: Search, objectives: Sequence[Objective]) -> None:
    for objective in objectives:
        while objective.open:
            search.push([objective], [objective])


def binary(search: Search, objectives: Sequence[Objective]) -> None:
    """Binary and linear steps in turn: halving alone need not end over the reals."""
    for objective in objectives:
        bisection = Bisection(search, objective, [objective])
        while objective.open:
            search.push([objective], [objective])
            if objective.open:
                bisection.step()


def adaptive(search: Search, objectives: Sequence[Objective]) -> None:
    """Goes on with binary steps for as long as they gain more than the last linear one did."""
    for objective in objectives:
        bisection = BudgetedBisection(search, objective, [objective])
        previous = None
        while objective.open:
            start = objective.demand
            search.push([objective], [objective])
            if objective.open and start is not BOTTOM:
                gain = objective.demand[0] - start[0]
                if previous is not None and gain <= previous:
                    _bisect_while_better(bisection, objective, gain)
                previous = gain


def _bisect_while_better(bisection: Bisection, objective: Objective, gain: Rational) -> None:
    start = objective.demand[0]
    while bisection.step() and objective.open and objective.demand[0] - start > gain:
        start, gain = objective.demand[0], objective.demand[0] - start
