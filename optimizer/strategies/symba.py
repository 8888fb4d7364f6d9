"""SYMBA as published: it walks from boundary class to boundary class with SMT calls alone.

Figures 3 and 4 of Li, Albarghouthi, Kincaid, Gurfinkel and Chechik, "Symbolic Optimization with
SMT Solvers", POPL 2014. `balance` counts SMT calls, not seconds, so that runs are reproducible.

The paper's rules hold for closed formulas over the reals. With integers or strict inequalities, a
class can be bounded without touching a boundary. There the rule Unbounded is not believed, and the
walk goes on in the closure of the model's implicant. With other theories, `guided` takes over.
"""

from collections import deque
from collections.abc import Sequence

from absint.optimizer.formula.graph import Kind
from absint.optimizer.formula.terms import formula_of
from absint.optimizer.formula.valuation import ModelValuation
from absint.optimizer.lp.delta import TOP
from absint.optimizer.lp.presolve import normalised
from absint.optimizer.partition import Partition
from absint.optimizer.rationals import quotient
from absint.optimizer.rows import Relation, Row
from absint.optimizer.search.closure import Closure, split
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
    if search.problem.pure:
        _Symba(search, objectives, with_lp).run(balance)
    else:
        guided.run(search, objectives)


class _Symba:
    def __init__(self, search: Search, objectives: Sequence[Objective], with_lp: bool) -> None:
        self._search, self._objectives, self._with_lp = search, objectives, with_lp
        boundaries, self._closed = _boundaries(search, objectives)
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
        relevant = [pair for pair in self._boundaries if self._matters(pair[0], objective)]
        touched, others = split(relevant, point)
        inside = search.sample(better, *touched)
        if inside is None:
            return
        another = any_of(search.oracle.ctx, others)
        further = search.sample(better, *touched, another) if others else None
        if further is None:
            self._leave_class(inside, objective)
        else:
            search.record(search.region(further, pending), pending)
            self._agenda.appendleft((further, objective))

    def _leave_class(self, point: ModelValuation, objective: Objective) -> None:
        """The objective grows within the class of `point`, and meets no further boundary."""
        search, form = self._search, objective.form
        region = search.region(point, [objective])
        if self._closed:
            objective.offer(TOP, Witness(region))
            return
        rows = [row for row in region.system() if self._matters(row, objective)]
        # With rational data, one integer solution and a ray give an integer ray.
        most = Closure(search, rows, form).maximum(point)
        used = {v for row in rows for v in row.coefficients}
        integers = sorted(used & point.graph.integers)
        if most is not TOP and integers:
            pins = [Row({v: 1}, Relation.EQ, point[v]) for v in integers]
            most = Closure(search, [*rows, *pins], form).maximum(point)
        # Models come arbitrarily close to that value. GlobalPush finds out whether one attains it.
        value = most if most is TOP else max((most[0], -1), (form.at(point), 0))
        objective.offer(value, Witness(region))

    def _matters(self, row: Row, objective: Objective) -> bool:
        find = self._related.find
        return find(next(iter(row.coefficients))) in map(find, objective.coefficients)


def _boundaries(search: Search, objectives: Sequence[Objective]) -> tuple[list[Row], bool]:
    """Every atom as an equality, and whether the problem is closed and over real constants."""
    problem = search.problem
    graph = problem.compiler.graph
    boundaries: dict[object, Row] = {}
    pending = [*problem.definitions.conjuncts, *problem.assumed]
    pending += [v for objective in objectives for v in objective.coefficients]
    seen, closed = set(), True
    while pending:
        literal = pending.pop()
        if literal in seen:
            continue
        seen.add(literal)
        kind, children = graph.nodes[abs(literal)][:2]
        closed &= kind <= Kind.VARIABLE and literal not in graph.integers
        if kind is Kind.ATOM:
            row = graph.rows[abs(literal)]
            closed &= (row.relation is Relation.LT) != (literal > 0)
            row = row if row.relation is Relation.EQ else graph.rows[literal]
            terms, factor = normalised(row.coefficients)
            boundaries[terms, quotient(row.constant, factor)] = row._replace(relation=Relation.EQ)
        if kind is Kind.AND:
            pending += children if literal > 0 else [-child for child in children]
        else:
            pending += children if kind is Kind.ATOM else [*children, *(-c for c in children)]
    return list(boundaries.values()), closed
