"""The steps of every strategy: ask z3 for a model, and maximise over its implicant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter

import z3

from absint.optimizer.deadline import Deadline, Interrupted
from absint.optimizer.formula.chains import formulas_of
from absint.optimizer.formula.valuation import ModelValuation, Valuation, is_irrational
from absint.optimizer.lp.branching import TRUNCATED
from absint.optimizer.lp.delta import BOTTOM, TOP
from absint.optimizer.lp.polyhedron import Polyhedron
from absint.optimizer.lp.presolve import Empty
from absint.optimizer.rationals import quotient, rational
from absint.optimizer.results import Statistics
from absint.optimizer.rows import Linear, Row
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.oracle import Oracle
from absint.optimizer.search.problem import Problem, Region
from absint.optimizer.search.witness import Witness
from absint.optimizer.terms.build import any_of

_DIGITS = 20
"""How closely an irrational value is approached from below."""


@dataclass
class Search:
    problem: Problem
    oracle: Oracle
    statistics: Statistics
    deadline: Deadline
    last_round: int | None
    """The value of `statistics.rounds` at which to give up."""
    nodes: int = TRUNCATED
    lemmas: list[tuple[Linear, z3.BoolRef]] = field(default_factory=list)
    """Bounds on forms that follow from the problem."""

    def __post_init__(self) -> None:
        self._assumed: dict[int, z3.BoolRef] = {}
        for formula in (*self.problem.assumptions, *(lemma for _, lemma in self.lemmas)):
            self._assume(formula)

    def sliced(self, objectives: Sequence[Objective]) -> Search:
        """The same search on a new solver that only knows what `objectives` depend on."""
        assert self.problem.base is not None, "the rest of the formula must be satisfiable"
        return self.within(self.problem.cone(objective.form for objective in objectives))

    def within(self, cone: set[int]) -> Search:
        oracle = self.oracle.blank()
        conjuncts = self.problem.conjuncts(cone)
        oracle.add(formulas_of(self.problem.compiler.graph, conjuncts, self.deadline))
        lemmas = [lemma for lemma in self.lemmas if cone.issuperset(lemma[0].coefficients)]
        return replace(self, oracle=oracle, lemmas=lemmas)

    def learn(self, objective: Objective) -> None:
        """Tell z3 the upper bound of `objective`. It stays out of implicants."""
        self.deadline.poll()
        if objective.upper is not TOP and objective.upper is not BOTTOM:
            self.lemmas.append((objective.form, objective.at_most(objective.upper)))
            self._assume(self.lemmas[-1][1])

    def _assume(self, formula: z3.BoolRef) -> None:
        self._assumed[formula.ast.value] = self.oracle.guard(formula)

    def check_budget(self) -> None:
        self.deadline.poll()
        if self.last_round is not None and self.statistics.rounds >= self.last_round:
            raise Interrupted

    def check(self, *formulas: z3.BoolRef) -> bool:
        self.check_budget()
        return self.oracle.check(
            [*self._assumed.values(), *map(self.oracle.guard, formulas)], self.deadline
        )

    def sample(self, *formulas: z3.BoolRef) -> ModelValuation | None:
        """A model of the problem and of `formulas`."""
        if not self.check(*formulas):
            return None
        valuation = ModelValuation(self.problem.compiler.graph, self.oracle.model())
        if self.problem.base is None:
            self.problem.base = valuation
        return valuation

    def retire(self, formula: z3.BoolRef) -> None:
        if formula.ast.value not in self._assumed:
            self.oracle.retire(formula)

    def improving_model(self, objectives: Sequence[Objective]) -> ModelValuation | None:
        """A model that improves one of `objectives`. If there is none, they are all solved."""
        if any(objective.demand is BOTTOM for objective in objectives):
            valuation = self.sample()
            for objective in objectives if valuation is None else ():
                objective.cap(BOTTOM)
            return valuation
        clause = any_of(self.oracle.ctx, [o.reaches(o.demand) for o in objectives])
        valuation = self.sample(clause)
        self.retire(clause)
        for objective in objectives if valuation is None else ():
            objective.refute(objective.demand)
        return valuation

    def push(self, asked: Sequence[Objective], objectives: Sequence[Objective]) -> bool:
        """SYMBA's GlobalPush for `asked`, with the LP on all `objectives`. False if unsat."""
        valuation = self.improving_model(asked)
        if valuation is None:
            return False
        before = sum(objective.improvements for objective in asked)
        self.maximize_locally(valuation, objectives)
        if sum(objective.improvements for objective in asked) == before:
            self._give_up(valuation, asked)
        return True

    def maximize_locally(self, valuation: Valuation, objectives: Sequence[Objective]) -> None:
        """Maximise the open objectives over the implicant that `valuation` picks."""
        started = perf_counter()
        objectives = [objective for objective in objectives if objective.open]
        region = self.region(valuation, objectives)
        if not isinstance(valuation, ModelValuation) and not region.is_consistent():
            raise Empty
        rows = region.system()
        started = self.statistics.charge("implicant", started)
        if region.interface and isinstance(valuation, ModelValuation):
            objectives = [o for o in objectives if not self._approximate(region, valuation, o)]
        start = valuation if isinstance(valuation, ModelValuation) else None
        try:
            self._maximize(region, rows, start, objectives)
        except (Interrupted, KeyboardInterrupt):
            if start is not None:
                self.record(region, objectives)
            raise
        finally:
            self.statistics.charge("lp", started)

    def _maximize(
        self,
        region: Region,
        rows: Sequence[Row],
        start: Valuation | None,
        objectives: Sequence[Objective],
    ) -> None:
        # The only implicant there is bounds the objectives as well, which saves an unsat call.
        exhaustive = region.selection.forced and not region.valuation.graph.has_recursion
        is_integer = region.valuation.graph.integers.__contains__
        polyhedron = Polyhedron(rows, is_integer, start, self.nodes, self.statistics, self.deadline)
        for objective in objectives:
            maximum = polyhedron.maximize(objective.form, objective.demand)
            if maximum and maximum.value is not BOTTOM and maximum.value >= objective.demand:
                objective.offer(maximum.value, Witness(region, polyhedron, maximum.moves))
            if exhaustive and maximum:
                objective.cap(maximum.ceiling)
            elif exhaustive:
                objective.refute(objective.demand)

    def region(self, valuation: Valuation, objectives: Sequence[Objective]) -> Region:
        self.statistics.rounds += 1
        variables = {v for objective in objectives for v in objective.coefficients}
        return Region(self.problem, valuation, variables)

    def record(self, region: Region, objectives: Sequence[Objective]) -> None:
        """Take the values at the model itself, with no LP."""
        for objective in objectives:
            value = (objective.form.at(region.valuation), 0)
            if objective.open and value >= objective.demand:
                objective.offer(value, Witness(region))

    def _approximate(self, region: Region, valuation: ModelValuation, objective: Objective) -> bool:
        """If an irrational number is part of the objective's value, take a rational just below."""
        if not is_irrational(objective.form.at(valuation)):
            return False
        exact = valuation.model.eval(objective.sign * objective.term, model_completion=True)
        if z3.is_algebraic_value(exact):
            value = rational(exact.approx(_DIGITS).as_string()) - quotient(2, 10**_DIGITS)
        else:
            value = rational(exact.as_string())
        if (value, 0) >= objective.demand:
            objective.offer((value, 0), Witness(region))
        return True

    def _give_up(self, valuation: ModelValuation, asked: Sequence[Objective]) -> None:
        """Close the objectives that z3 improves, forever, by less than can be told."""
        stuck = [o for o in asked if is_irrational(o.form.at(valuation))]
        for objective in stuck or asked:
            objective.open = False
