"""Cones of influence: z3 is much faster on the part of a formula that an objective depends on."""

from collections.abc import Iterator, Sequence
from functools import cache

from absint.optimizer.lp.delta import BOTTOM
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import Strategy, guided

# A cluster may have this many nodes, or this many times those of its widest cone.
_SMALL = 300
_GROWTH = 1.5
# A cone with a greater share of the formula stays on the main solver, which is already warm.
_WIDE = 0.7


def run(search: Search, objectives: Sequence[Objective], solve: Strategy = guided.run) -> None:
    """`solve`, with a solver of its own for each cluster that is worth one."""
    pending = [objective for objective in objectives if objective.open]
    problem = search.problem
    if pending and problem.pure and len(problem.compiler.graph.nodes) > 2 * _SMALL:
        size = max(problem.definitions.size, len(problem.cone(o.form for o in pending)))
        for cluster in _clusters(search, pending, _WIDE * size) if size > 2 * _SMALL else ():
            solve(search.sliced(cluster), cluster)
    solve(search, pending)


def start_small(search: Search, objectives: Sequence[Objective]) -> bool:
    """Settle satisfiability without the definitions, if z3 would have to read many for that.

    Tells whether it did. If there is no model, `objectives` are closed.
    """
    problem = search.problem
    if search.oracle.warm or not problem.pure or len(problem.compiler.graph.nodes) < 4 * _SMALL:
        return False
    core = problem.core()
    if 2 * len(core) > problem.definitions.size:
        return False
    if search.within(core).sample() is None:
        for objective in objectives:
            objective.cap(BOTTOM)
    return True


def _clusters(
    search: Search, objectives: Sequence[Objective], widest: float
) -> Iterator[list[Objective]]:
    """Groups of objectives whose cones mostly overlap and have at most `widest` nodes."""
    shared = search.problem.cone([])
    if len(shared) > widest:
        return
    cone_of = cache(lambda variable: search.problem.definitions.cone([variable], shared))
    cones: dict[tuple[int, ...], set[int]] = {}
    members: dict[tuple[int, ...], list[Objective]] = {}
    for objective in objectives:
        variables = tuple(sorted(objective.coefficients))
        if variables not in cones:
            search.deadline.poll()
            cones[variables] = set().union(*map(cone_of, variables))
        members.setdefault(variables, []).append(objective)
    pending = [key for key, cone in cones.items() if len(cone) + len(shared) <= widest]
    pending.sort(key=lambda key: -len(cones[key]))
    while pending:
        search.deadline.poll()
        union = set(cones[pending[0]])
        room = max(_SMALL, _GROWTH * (len(union) + len(shared))) - len(shared)
        cluster, rest = [], []
        for key in pending:
            if len(union) + len(cones[key] - union) <= room:
                union |= cones[key]
                cluster += members[key]
            else:
                rest.append(key)
        pending = rest
        if len(union) + len(shared) <= widest:
            yield cluster
