"""The inline schema: the LP runs inside one z3 search, at each complete assignment.

After Sebastiani and Tomasi, IJCAR 2012, section 3.2, and for many objectives Sebastiani and
Trentin, TACAS 2015, section 3.2. A user propagator sees no model, and perhaps an assignment that
arithmetic has yet to refute, so the LP finds its own start. Where that is not enough (other
theories, or a truncated branch and bound), z3 returns a model and an ordinary round follows.
"""

from collections.abc import Sequence
from contextlib import suppress
from ctypes import c_void_p
from typing import Any

import z3

from absint.optimizer.formula.graph import Graph, Kind, Node
from absint.optimizer.formula.terms import literal_of
from absint.optimizer.formula.valuation import ModelValuation, Valuation
from absint.optimizer.lp.presolve import Empty
from absint.optimizer.rows import Relation
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import guided
from absint.optimizer.terms.build import any_of

# After this many restarts from a model that the LP could not use, the guided search takes over.
_RESTARTS = 8


def run(search: Search, objectives: Sequence[Objective]) -> None:
    pending = [objective for objective in objectives if objective.open]
    if pending and search.problem.pure:
        # The first model gives values to whatever the later implicants leave out.
        search.push(pending, pending)
        propagator = None
        for _ in range(_RESTARTS):
            if not any(objective.open for objective in pending):
                break
            propagator = propagator or _Propagator(search, pending)
            propagator.solve()
    guided.run(search, objectives)


class _Assignment(Valuation):
    """The truth of flags and atoms, with no numbers behind it."""

    def __init__(self, graph: Graph, truths: dict[int, bool]) -> None:
        super().__init__(graph)
        self.update(truths)

    def _leaf(self, index: int, node: Node) -> Any:
        return False


class _Propagator:
    """A user propagator, on the C interface since z3's `UserPropagateBase` is never freed."""

    def __init__(self, search: Search, objectives: Sequence[Objective]) -> None:
        self._objectives = objectives
        self._graph = search.problem.compiler.graph
        self._search = search.sliced(objectives)
        self._trail: list[tuple[int, bool]] = []
        self._levels: list[int] = []
        self._failure: BaseException | None = None
        self._watched: dict[int, tuple[int, z3.BoolRef]] = {}
        self._true = z3.BoolVal(True, self._graph.ctx)
        self._callbacks = (
            z3.Z3_push_eh(lambda *_: self._levels.append(len(self._trail))),
            z3.Z3_pop_eh(self._pop),
            z3.Z3_fresh_eh(lambda *_: None),
            z3.Z3_fixed_eh(self._fixed),
            z3.Z3_final_eh(self._final),
        )
        self._attach()

    def solve(self) -> None:
        search = self._search
        try:
            satisfiable = search.check(self._improvement())
        finally:
            if self._failure is not None:
                raise self._failure
        pending = [objective for objective in self._objectives if objective.open]
        if satisfiable:
            search.maximize_locally(ModelValuation(self._graph, search.oracle.model()), pending)
        for objective in () if satisfiable else pending:
            objective.refute(objective.demand)

    def _attach(self) -> None:
        oracle, graph = self._search.oracle, self._graph
        oracle.solver.set("relevancy", 0)
        handles = (graph.ctx.ref(), oracle.solver.solver)
        z3.Z3_solver_propagate_init(*handles, None, *self._callbacks[:3])
        z3.Z3_solver_propagate_fixed(*handles, self._callbacks[3])
        z3.Z3_solver_propagate_final(*handles, self._callbacks[4])
        for index in self._leaves():
            watch = z3.FreshBool("watch", graph.ctx)
            oracle.add([watch == literal_of(graph, index)])
            self._watched[watch.ast.value] = (index, watch)
            z3.Z3_solver_propagate_register(*handles, watch.ast)

    def _leaves(self) -> list[int]:
        """The flags and atoms of the problem, and one side of each equality."""
        graph, leaves = self._graph, []
        for index in sorted(self._search.problem.cone(o.form for o in self._objectives)):
            kind = graph.nodes[index].kind
            if kind is Kind.FLAG or kind is Kind.ATOM:
                leaves.append(index)
            if kind is Kind.ATOM and graph.rows[index].relation is Relation.EQ:
                leaves.append(graph.sides(index)[0])
        return leaves

    def _improvement(self) -> z3.BoolRef:
        atoms = [o.reaches(o.demand) for o in self._objectives if o.open]
        return any_of(self._graph.ctx, atoms)

    def _pop(self, _user: Any, _callback: Any, levels: int) -> None:
        del self._trail[self._levels[-levels] :], self._levels[-levels:]

    def _fixed(self, _user: Any, _callback: Any, term: int, value: int) -> None:
        self._trail.append((self._watched[term][0], value == self._true.ast.value))

    def _final(self, _user: Any, callback: int) -> None:
        try:
            self._search.check_budget()
            with suppress(Empty):
                self._search.maximize_locally(
                    _Assignment(self._graph, dict(self._trail)), self._objectives
                )
            clause = self._improvement()
        except BaseException as failure:  # It cannot pass through z3, so `solve` raises it.
            self._failure, clause = failure, z3.Not(self._true)
        nothing = (z3.Ast * 0)()
        z3.Z3_solver_propagate_consequence(
            self._graph.ctx.ref(), c_void_p(callback), 0, nothing, 0, nothing, nothing, clause.ast
        )
