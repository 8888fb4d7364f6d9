"""Lazy SMT for many objectives: a SAT solver proposes implicants, and the simplex checks them.

A call of the SAT solver costs a small fraction of one of z3. So unsat cores sort out which
objectives can improve together and which cannot improve at all, and only a model that improves
many is read. Where arithmetic keeps refuting the proposals, z3 takes over with the bounds found
so far. The schema is that of Sebastiani, "Lazy Satisfiability Modulo Theories", JSAT 2007.
"""

from collections.abc import Sequence
from contextlib import closing, suppress
from time import perf_counter
from typing import NamedTuple

import z3

from absint.optimizer.deadline import Interrupted
from absint.optimizer.formula.graph import TRUE, Kind
from absint.optimizer.formula.implicant import Selection
from absint.optimizer.formula.terms import interpret
from absint.optimizer.lp.bound import Bound
from absint.optimizer.lp.delta import BOTTOM, Delta, Point
from absint.optimizer.lp.polyhedron import Polyhedron
from absint.optimizer.lp.presolve import Empty
from absint.optimizer.results import Implicant
from absint.optimizer.rows import Linear, Relation, difference_of
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.problem import Problem, Region
from absint.optimizer.search.state import Search
from absint.optimizer.skeleton.clauses import Skeleton, without_atoms
from absint.optimizer.skeleton.theory import Conjunction
from absint.optimizer.strategies import guided

_FEWEST_OBJECTIVES, _FEWEST_NODES = 4, 400
# Clauses follow bounds and copies, but mostly not what other atoms compute. These are the greatest
# shares of such atoms among all atoms, and of such equalities among all nodes.
_MOST_ARITHMETIC, _MOST_ASSIGNMENTS = 0.1, 0.012
# Rounds in a row that may go by without an objective being solved.
_PATIENCE = 12
# Improvements after which an objective aims at the best that the clauses may allow.
_STEPS = 3


def run(search: Search, objectives: Sequence[Objective]) -> None:
    if search.problem.pure:
        attempt(search, objectives)
    guided.run(search, objectives)


def suits(search: Search, objectives: Sequence[Objective]) -> bool:
    """Whether the formula is new to z3, and nearly all of its atoms are bounds and copies."""
    graph = search.problem.compiler.graph
    if not search.problem.pure or search.oracle.warm or len(graph.nodes) < _FEWEST_NODES:
        return False
    if len(objectives) < _FEWEST_OBJECTIVES or any(len(o.form.terms) > 1 for o in objectives):
        return False
    others = [
        relation
        for terms, relation, constant, _ in graph.rows.values()
        if len(terms) > 1 and (constant or not difference_of(terms.items()))
    ]
    few = others.count(Relation.EQ) <= _MOST_ASSIGNMENTS * len(graph.nodes)
    return few and len(others) <= _MOST_ARITHMETIC * len(graph.rows)


def attempt(search: Search, objectives: Sequence[Objective]) -> None:
    """Solve as many of `objectives` as the skeleton can. The problem must be pure."""
    started = perf_counter()
    problem = search.problem
    formulas = [*problem.asserted.literals, *problem.assumed]
    variables = sorted({v for objective in objectives for v in objective.coefficients})
    graph = problem.compiler.graph
    skeleton = Skeleton(graph, formulas, variables, search.statistics, search.deadline)
    search.statistics.charge("compile", started)
    with closing(skeleton), suppress(Interrupted):
        _Descent(search, skeleton, [*formulas, *variables], objectives).run()
    search.deadline.poll()


class _Aim(NamedTuple):
    """A level that the objective may still reach, and the bound and literal that say so."""

    objective: Objective
    level: Delta
    bound: Bound | None
    literal: int


class _Evidence(NamedTuple):
    """A point of an implicant of the whole formula, so that any other value will do."""

    problem: Problem
    selection: Selection
    polyhedron: Polyhedron
    moves: Sequence[Point]

    def implicant(self, form: Linear) -> Implicant:
        return Region(self.problem, self.selection.valuation, form.coefficients)

    def model(self) -> z3.ModelRef:
        graph = self.problem.compiler.graph
        numbers = self.polyhedron.solution(self.moves, self.selection.variables)
        truths, model = self.selection.valuation, z3.Model(graph.ctx)
        for index, node in enumerate(graph.nodes):
            if node.kind is Kind.FLAG:
                interpret(model, graph, index, truths[index])
            elif node.kind is Kind.VARIABLE:
                interpret(model, graph, index, numbers.get(index, 0))
        return model


class _Descent:
    def __init__(
        self, search: Search, skeleton: Skeleton, roots: list[int], objectives: Sequence[Objective]
    ) -> None:
        self._search, self._skeleton = search, skeleton
        self._boolean = without_atoms(search.problem.compiler.graph)
        self._roots = [root for root in roots if root not in self._boolean]
        # Maxima of variables tend to be reached together, and so do minima.
        self._pending = sorted(objectives, key=lambda o: sum(o.coefficients.values()) < 0)

    def run(self) -> None:
        idle = 0
        while idle < _PATIENCE:
            self._search.check_budget()
            before = len(self._pending)
            if aims := self._reachable():
                self._examine(aims)
            self._pending = [objective for objective in self._pending if objective.open]
            if not self._pending:
                return
            idle = idle + 1 if len(self._pending) == before else 0

    def _aim(self, objective: Objective) -> _Aim:
        level, offset = objective.demand, objective.form.constant
        if objective.improvements >= _STEPS:
            levels = ((c + offset, k) for c, k in self._skeleton.levels(objective.coefficients))
            level = max([level, *(each for each in levels if each <= objective.upper)])
        if level is BOTTOM or not objective.coefficients:
            return _Aim(objective, level, None, TRUE)
        opposite = {v: -c for v, c in objective.form.terms}
        integers = self._search.problem.compiler.graph.integers
        bound = Bound.of(opposite, (offset - level[0], -level[1]), integers)
        return _Aim(objective, level, bound, self._skeleton.literal(bound))

    def _reachable(self) -> list[_Aim]:
        """Aims that the last model of the clauses reaches. Those that none can are refuted."""
        skeleton, by_sum = self._skeleton, dict[object, _Aim]()
        for objective in self._pending:
            if objective.open and (key := frozenset(objective.coefficients)) not in by_sum:
                by_sum[key] = self._aim(objective)
        aims = list(by_sum.values())
        waiting: list[tuple[_Aim, set[int]]] = []
        while aims and not skeleton.solve([aim.literal for aim in aims]):
            core = set(skeleton.core())
            if not core:
                for objective in self._pending:
                    objective.cap(BOTTOM)
                return []
            place = max(place for place, aim in enumerate(aims) if aim.literal in core)
            aim = aims.pop(place)
            if len(core) > 1:
                waiting.append((aim, core))
            else:
                skeleton.add((-aim.literal,))
                aim.objective.refute(aim.level)
                if aim.objective.open:
                    aims.insert(0, self._aim(aim.objective))
                aims += [other for other, rivals in waiting if aim.literal in rivals]
                waiting = [pair for pair in waiting if aim.literal not in pair[1]]
        return aims

    def _examine(self, aims: Sequence[_Aim]) -> None:
        """Maximise over the implicant of the last model, and learn why it misses its aims."""
        search, skeleton, statistics = self._search, self._skeleton, self._search.statistics
        started = perf_counter()
        statistics.rounds += 1
        selection = Selection(skeleton.assignment(), {})
        selection.ignore(self._boolean)
        selection.justify(self._roots)
        atoms = Conjunction(selection.atoms, skeleton.bounds, statistics, search.deadline)
        started = statistics.charge("implicant", started)
        try:
            self._maximize(selection, atoms)
        except Empty:
            lemmas = list(atoms.conflicts())
        else:
            missed = [aim for aim in aims if aim.objective.best < aim.level]
            reasons = (atoms.excluding(aim.bound, aim.literal) for aim in missed if aim.bound)
            lemmas = [conflict for conflict in reasons if conflict]
        for conflict in lemmas:
            skeleton.learn(conflict)
        statistics.charge("lp", started)

    def _maximize(self, selection: Selection, atoms: Conjunction) -> None:
        search = self._search
        is_integer = search.problem.compiler.graph.integers.__contains__
        polyhedron = Polyhedron(
            atoms.rows(), is_integer, None, search.nodes, search.statistics, search.deadline
        )
        for objective in self._pending:
            maximum = objective.open and polyhedron.maximize(objective.form, objective.demand)
            if maximum and maximum.value is not BOTTOM and maximum.value >= objective.demand:
                evidence = _Evidence(search.problem, selection, polyhedron, maximum.moves)
                objective.offer(maximum.value, evidence)
