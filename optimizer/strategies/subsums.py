"""Implied bounds on the parts of a long sum.

To bound a sum of many conditional terms, an SMT solver tries their combinations, of which there
are exponentially many. Given the maximum of each group of related terms, it only has to add up.
Terms are grouped by their distance in the formula, nearest first, up to independent components.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from absint.optimizer.formula.graph import Kind
from absint.optimizer.formula.terms import is_integral, sum_of
from absint.optimizer.goals import Maximize
from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import TOP, Delta
from absint.optimizer.lp.rows import Linear
from absint.optimizer.partition import Partition
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.pivots import probe
from absint.optimizer.search.state import Search

SHORTEST = 8
"""z3 needs no help with fewer terms than this."""


def bound(
    search: Search, objective: Objective, solve: Callable[[Search, Sequence[Objective]], None]
) -> None:
    """Solve the parts of `objective`, tell z3 their maxima, and try for the sum of those."""
    maxima: dict[tuple[int, ...], Delta] = {}
    groupings = list(_groupings(search, objective))
    if not groupings or max(map(len, groupings[0])) >= SHORTEST:
        groupings.insert(0, [(summand,) for summand in objective.form.coefficients])
    for groups in groupings:
        parts = {group: _part(search, objective, group) for group in groups if group not in maxima}
        solve(search, list(parts.values()))
        for group, part in parts.items():
            maxima[group] = part.upper
            search.learn(part)
        total = (objective.form.constant, 0)
        for group in groups:
            total = delta.add(total, maxima[group])
        objective.cap(total)
    if objective.open and objective.upper is not TOP and not objective.upper[1]:
        probe(search, objective, objective.upper, [objective])


def needs_help(search: Search, objective: Objective) -> bool:
    """Whether it is a long sum. One over inputs that are only bounded is a plain LP."""
    variables = objective.form.coefficients
    if len(variables) < SHORTEST:
        return False
    nodes = search.problem.compiler.graph.nodes
    return any(
        nodes[index].kind not in (Kind.ATOM, Kind.VARIABLE)
        for index in search.problem.cone([objective.form])
    )


def _part(search: Search, objective: Objective, group: tuple[int, ...]) -> Objective:
    graph = search.problem.compiler.graph
    coefficients = {v: objective.form.coefficients[v] for v in group}
    term = sum_of(graph, coefficients, is_integral(graph, coefficients))
    return Objective(Maximize(term), Linear(coefficients), graph)


def _groupings(search: Search, objective: Objective) -> Iterator[list[tuple[int, ...]]]:
    """Ever coarser partitions of the summands, by a breadth-first search from all at once."""
    nodes = search.problem.compiler.graph.nodes
    neighbours: defaultdict[int, list[int]] = defaultdict(list)
    for index in sorted(search.problem.cone([objective.form])):
        for child in nodes[index].children:
            if abs(child) != 1:
                neighbours[index].append(abs(child))
                neighbours[abs(child)].append(index)
    summands = frontier = sorted(objective.form.coefficients)
    partition, reached, count = Partition(), set(summands), len(summands)
    while frontier:
        for index in frontier:
            partition.join([index, *neighbours[index]])
        frontier = sorted({n for index in frontier for n in neighbours[index]} - reached)
        reached.update(frontier)
        groups: defaultdict[int, list[int]] = defaultdict(list)
        for summand in summands:
            groups[partition.find(summand)].append(summand)
        if len(groups) == 1:
            return
        # Each partition costs a search, so one that is hardly coarser than the last is skipped.
        if 4 * len(groups) <= 3 * count or (not frontier and len(groups) < count):
            count = len(groups)
            yield [tuple(group) for group in groups.values()]
