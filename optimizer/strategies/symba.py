"""SYMBA as published: it walks from boundary class to boundary class with SMT calls alone.

Figures 3 and 4 of Li, Albarghouthi, Kincaid, Gurfinkel and Chechik, "Symbolic Optimization with
SMT Solvers", POPL 2014. `balance` counts SMT calls, not seconds, so that runs are reproducible.

The paper's rules hold for closed formulas over the reals. With integers, strict inequalities or
other theories, a class can be bounded without touching a boundary, so there the LP takes over.
"""

from collections import deque
from collections.abc import Sequence

import z3

from absint.optimizer.formula.graph import Kind
from absint.optimizer.formula.terms import formula_of
from absint.optimizer.formula.valuation import ModelValuation
from absint.optimizer.lp.delta import TOP
from absint.optimizer.partition import Partition
from absint.optimizer.rows import Linear, Relation, Row
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.search.witness import Witness
from absint.optimizer.strategies import guided
from absint.optimizer.terms.build import any_of


def plain(search: Search, objectives: Sequence[Objective]) -> None:
    """SYMBA(100)."""
    _run(search, objectives, balance=100, with_lp=False)


def with_lp(search: Search, objectives: Sequence[Objective]) -> None:
    """SYMBA(40), with the LP in GlobalPush."""
    _run(search, objectives, balance=40, with_lp=True)


def _run(search: Search, objectives: Sequence[Objective], balance: int, with_lp: bool) -> None:
    boundaries = _boundaries(search, objectives)
    if boundaries is None:
        guided.run(search, objectives)
    else:
        _Symba(search, objectives, boundaries, with_lp).run(balance)


class _Symba:
    def __init__(
        self, search: Search, objectives: Sequence[Objective], boundaries: list[Row], with_lp: bool
    ) -> None:
        self._search, self._objectives, self._with_lp = search, objectives, with_lp
        graph = search.problem.compiler.graph
        self._boundaries = [(row, formula_of(graph, row)) for row in boundaries]
        self._related = Partition()
        for row in boundaries:
            self._related.join(row.coefficients)
        self._agenda: deque[tuple[ModelValuation, Objective]] = deque()

    def run(self, balance: int) -> None:
        statistics = self._search.statistics
        first, unbounding = statistics.smt_calls, 0
        while pending := [objective for objective in self._objectives if objective.open]:
            before = statistics.smt_calls
            if self._agenda and 100 * unbounding <= balance * (before - first):
                point, objective = self._agenda.popleft()
                if objective.open:
                    self._unbounded(point, objective, pending)
                unbounding += statistics.smt_calls - before
            else:
                self._global_push(pending)

    def _global_push(self, pending: Sequence[Objective]) -> None:
        point = self._search.improving_model(pending)
        if point is not None:
            if self._with_lp:
                self._search.maximize_locally(point, pending)
            else:
                self._search.record(self._search.region(point, pending), pending)
            self._agenda.extend((point, objective) for objective in pending)

    def _unbounded(
        self, point: ModelValuation, objective: Objective, pending: Sequence[Objective]
    ) -> None:
        """The rules Bounded, Unbounded-Fail and Unbounded, from the class of `point`."""
        search = self._search
        better = objective.reaches(objective.demand)
        if not search.check(better):
            objective.refute(objective.demand)
            return
        touched, others = self._classify(point, objective)
        inside = search.sample(better, *touched)
        if inside is None:
            return
        another = any_of(search.oracle.ctx, others)
        further = search.sample(better, *touched, another) if others else None
        if further is None:
            objective.offer(TOP, Witness(search.region(inside, [objective])))
        else:
            search.record(search.region(further, pending), pending)
            self._agenda.appendleft((further, objective))

    def _classify(
        self, point: ModelValuation, objective: Objective
    ) -> tuple[list[z3.BoolRef], list[z3.BoolRef]]:
        """Of the boundaries relevant to `objective`, those that `point` is on, and the others."""
        relevant = set(map(self._related.find, objective.coefficients))
        touched: list[z3.BoolRef] = []
        others: list[z3.BoolRef] = []
        for row, formula in self._boundaries:
            if self._related.find(next(iter(row.coefficients))) in relevant:
                on_it = Linear.of(row.coefficients).at(point) == row.constant
                (touched if on_it else others).append(formula)
        return touched, others


def _boundaries(search: Search, objectives: Sequence[Objective]) -> list[Row] | None:
    """Every atom as an equality. None unless the problem is closed and over real constants."""
    problem = search.problem
    graph = problem.compiler.graph
    boundaries: list[Row] = []
    pending = [*problem.definitions.conjuncts, *problem.assumed]
    pending += [v for objective in objectives for v in objective.coefficients]
    seen = set()
    while pending:
        literal = pending.pop()
        if literal in seen:
            continue
        seen.add(literal)
        kind, children = graph.nodes[abs(literal)][:2]
        if kind > Kind.VARIABLE or literal in graph.integers:
            return None
        if kind is Kind.ATOM:
            row = graph.rows[abs(literal)]
            if (row.relation is Relation.LT) == (literal > 0):
                return None
            boundaries.append(row._replace(relation=Relation.EQ))
        if kind is Kind.AND:
            pending += children if literal > 0 else [-child for child in children]
        else:
            pending += children if kind is Kind.ATOM else [*children, *(-c for c in children)]
    return boundaries
