"""The entry points for every goal that is not one linear term."""

from collections.abc import Iterator, Sequence

import z3

from absint.optimizer.backend import Backend, Engine
from absint.optimizer.deadline import Deadline
from absint.optimizer.goals import Boxed, Compound, Goal, Lexicographic
from absint.optimizer.orders import hybrid, outcomes
from absint.optimizer.orders.binary import Binary
from absint.optimizer.orders.calculus import Linear, saturate
from absint.optimizer.orders.relations import Relation, relation_of, thresholds
from absint.optimizer.results import Optimum, Status


def optimize_order(
    optimizer: Engine, goal: Goal, assumptions: Sequence[z3.BoolRef], deadline: Deadline
) -> Optimum:
    """One optimum of `goal`."""
    backend = Backend(optimizer, deadline)
    if isinstance(goal, Boxed):
        return _boxed(backend, goal, assumptions)
    return _search(backend, goal, assumptions, ())[1]


def pareto(
    optimizer: Engine, goal: Goal, assumptions: Sequence[z3.BoolRef], deadline: Deadline
) -> Iterator[Optimum]:
    """Each optimal value of `goal` once. If the last one is INTERRUPTED, there may be more."""
    front = Front(optimizer, goal, assumptions)
    while (point := front.next_point(deadline)) is not None:
        yield point
        if point.status is Status.INTERRUPTED:
            return


class Front:
    """Enumerates the optima of a partial order. An interrupted step can be tried again.

    Whatever is better than a model that no known point covers is not covered either. So an
    optimum among those models is an optimum among all.
    """

    def __init__(self, optimizer: Engine, goal: Goal, assumptions: Sequence[z3.BoolRef]) -> None:
        self._optimizer, self._goal, self._assumptions = optimizer, goal, tuple(assumptions)
        self._uncovered: list[z3.BoolRef] = []
        self._stuck = False

    def next_point(self, deadline: Deadline) -> Optimum | None:
        """The next optimum, or None when the front is complete."""
        if self._stuck:
            return Optimum(Status.INTERRUPTED)
        backend = Backend(self._optimizer, deadline)
        relation, point = _search(backend, self._goal, self._assumptions, self._uncovered)
        if point.status is Status.INFEASIBLE:
            return None
        if point.status is Status.INTERRUPTED:
            return point
        if outcomes.is_determined(relation, point):
            self._uncovered.append(z3.Not(outcomes.covered(relation, point, backend.ctx)))
        else:
            self._stuck = True  # what this limit covers is not known
        return point


def _search(
    backend: Backend, goal: Goal, assumptions: Sequence[z3.BoolRef], region: Sequence[z3.BoolRef]
) -> tuple[Relation, Optimum]:
    search = goal.search if isinstance(goal, Compound) else "hybrid"
    relation = relation_of(goal, lambda boxed: _boxed(backend, boxed, assumptions, search))
    given = [*assumptions, *thresholds(goal), *region]
    if search == "hybrid":
        return relation, hybrid.optimize(backend, relation, given)
    strategy = Linear() if search == "linear" else Binary(relation)
    return relation, saturate(backend, relation, given, strategy)


def _boxed(
    backend: Backend, goal: Boxed, assumptions: Sequence[z3.BoolRef], search: str | None = None
) -> Optimum:
    search = search or goal.search
    if search == "hybrid":
        parts = backend.optimize_all(goal.goals, assumptions)  # Linear goals share their search.
    else:
        alone = (Lexicographic(part, search=search) for part in goal.goals)
        parts = [_search(backend, part, assumptions, ())[1].parts[0] for part in alone]
    return outcomes.combined(parts, None)
