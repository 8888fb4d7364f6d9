"""Implied bounds on the parts of a long sum.

To bound a sum of many conditional terms, an SMT solver tries their combinations, of which there
are exponentially many. Given the maximum of each group of related terms, it only has to add up.
Terms are grouped by their distance in the formula, nearest first, up to independent components.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce

from absint.optimizer.formula.graph import Kind
from absint.optimizer.formula.terms import is_integral, sum_of
from absint.optimizer.goals import Maximize
from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import TOP
from absint.optimizer.partition import Partition
from absint.optimizer.rows import Linear
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import Strategy
from absint.optimizer.terms.build import all_of

SHORTEST = 8
"""z3 needs no help with fewer terms than this."""


def bound(search: Search, objective: Objective, solve: Strategy) -> None:
    """Solve the parts of `objective`, tell z3 their maxima, and try for the sum of those."""
    singles: list[tuple[int, ...]] = [(summand,) for summand in objective.coefficients]
    parts = _obvious_parts(search, objective)
    if len(parts) == len(singles):
        _try_all_maxima(search, objective, list(parts.values()))
    if not objective.open:
        return
    groupings = list(_groupings(search, objective))
    if not groupings or max(map(len, groupings[0])) >= SHORTEST:
        groupings.insert(0, singles)
    for part in parts.values():
        search.learn(part)
    for groups in groupings:
        fresh = {group: _part(search, objective, group) for group in groups if group not in parts}
        solve(search, list(fresh.values()))
        for part in fresh.values():
            search.learn(part)
        parts |= fresh
    _try_all_maxima(search, objective, [parts[group] for group in groupings[-1]])


def _obvious_parts(search: Search, objective: Objective) -> dict[tuple[int, ...], Objective]:
    """The summands that choose between two constants, and so are bounded without a search."""
    parts: dict[tuple[int, ...], Objective] = {}
    for summand, factor in objective.form.terms:
        node = search.problem.compiler.graph.nodes[summand]
        if node.kind is Kind.CHOICE and not any(form.terms for form in node.operands):
            part = parts[(summand,)] = _part(search, objective, (summand,))
            part.cap((max(factor * form.constant for form in node.operands), 0))
    return parts


def _try_all_maxima(search: Search, objective: Objective, parts: list[Objective]) -> None:
    """Ask for every part at its maximum, which spares z3 the long sum itself."""
    total = reduce(delta.add, (part.upper for part in parts), (objective.form.constant, 0))
    objective.cap(total)
    if objective.open and objective.upper == total and total is not TOP and not total[1]:
        everywhere = all_of(search.oracle.ctx, [p.reaches(p.upper) for p in parts])
        valuation = search.sample(everywhere)
        search.retire(everywhere)
        if valuation is None:
            objective.refute(total)
        else:
            search.maximize_locally(valuation, [objective])


def _part(search: Search, objective: Objective, group: tuple[int, ...]) -> Objective:
    search.deadline.poll()
    graph = search.problem.compiler.graph
    coefficients = {v: objective.coefficients[v] for v in group}
    term = sum_of(graph, coefficients, is_integral(graph, coefficients))
    return Objective(Maximize(term), Linear.of(coefficients), graph)


def _groupings(search: Search, objective: Objective) -> Iterator[list[tuple[int, ...]]]:
    """Ever coarser partitions of the summands, by a breadth-first search from all at once."""
    nodes = search.problem.compiler.graph.nodes
    neighbours: defaultdict[int, list[int]] = defaultdict(list)
    for index in sorted(search.problem.cone([objective.form])):
        for child in nodes[index].children:
            if abs(child) != 1:
                neighbours[index].append(abs(child))
                neighbours[abs(child)].append(index)
    summands = frontier = sorted(objective.coefficients)
    partition, reached, count = Partition(), set(summands), len(summands)
    while frontier:
        search.deadline.poll()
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
