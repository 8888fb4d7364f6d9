"""One `check-sat`: turns the assertion stack into goals, and optimises them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.engine import Optimizer
from absint.optimizer.goals import Boxed, Goal, Lexicographic, MaxSMT, Pareto, Soft, progress_key
from absint.optimizer.results import Optimum, Status
from absint.optimizer.smtlib.objectives import Group, Objective
from absint.optimizer.smtlib.problem import Problem
from absint.optimizer.terms.build import any_of
from absint.optimizer.terms.values import holds

if TYPE_CHECKING:
    from absint.optimizer.orders.search import Front

_SHRINKING_SECONDS = 2


class Answer(NamedTuple):
    verdict: str
    optima: Sequence[Optimum]
    """One for each objective, or none."""
    witness: Optimum | None = None
    """Holds the model that `get-model` shows."""


class Query:
    """The goals of an unchanged problem. With Pareto priority, each answer is the next point."""

    def __init__(self, problem: Problem, assumptions: Sequence[z3.BoolRef]) -> None:
        self._problem, self._optimizer = problem, problem.optimizer
        self._front: Front | None = None
        self._boxed: Answer | None = None
        self._shown = 0
        self._watched: list[tuple[int, int] | None] = []
        problem.bind_declared_ids()
        ties = [problem.constants[name] == self._meaning(name) for name in problem.tied]
        self.assumptions = assumptions
        self._given = [*assumptions, *ties]

    def expand(self, term: z3.ExprRef) -> z3.ExprRef:
        """`term` with each `:id` replaced by what it names."""
        return z3.substitute(term, *self._replacements) if self._replacements else term

    def answer(self, deadline: Deadline) -> Answer:
        objectives, priority = self._problem.objectives, self._problem.options.priority
        self._optimizer.progress.clear()
        if deadline.passed:
            return Answer("unknown", ())
        if not objectives:
            return self._satisfy(deadline)
        if self._boxed:
            return self._next_model(self._boxed)
        goals, ranges = [self._goal(objective) for objective in objectives], self._ranges()
        unsigned = not any(isinstance(each, Objective) and each.signed for each in objectives)
        if priority != "pareto" and unsigned and not any(ranges):
            self._watched = list(map(progress_key, goals))
        if priority == "box" or (priority == "lex" and len(goals) == 1):
            answer = self._independently(goals, ranges, deadline)
            if answer.verdict == "sat" and self._problem.settings.dialect.steps_through_box:
                self._boxed = answer
            return answer
        given = [*self._given, *(bound for bounds in ranges for bound in bounds)]
        optimum = (self._in_order if priority == "lex" else self._next_point)(
            goals, given, deadline
        )
        if optimum is None or optimum.status is Status.INFEASIBLE:
            return Answer("unsat", ())
        verdict = "unknown" if optimum.status is Status.INTERRUPTED else "sat"
        return Answer(verdict, optimum.parts, optimum)

    def core_among(self, tracked: Sequence[z3.BoolRef], deadline: Deadline) -> set[int] | None:
        """The ids of those assertions and assumptions in `tracked` that the answer unsat needs.

        None if there are models, and only the ranges or the Pareto front are exhausted.
        """
        core = {formula.get_id(): formula for formula in tracked}
        optimizer = Optimizer(self._optimizer.ctx)
        optimizer.add(
            f for f in (*self._optimizer.assertions, *self._given) if f.get_id() not in core
        )
        verdict = optimizer.check(core.values(), deadline.remaining)
        if verdict != z3.unsat:
            return None if verdict == z3.sat else set(core)
        needed = {formula.get_id() for formula in optimizer.unsat_core()}
        shrinking = deadline.within(_SHRINKING_SECONDS)
        for key in core:
            if key in needed and not (shrinking.passed or optimizer.cancelled):
                rest = [core[other] for other in core if other in needed and other != key]
                if optimizer.check(rest, shrinking.remaining) == z3.unsat:
                    needed = {formula.get_id() for formula in optimizer.unsat_core()}
        return needed

    def assignments(
        self, formulas: Sequence[z3.BoolRef], deadline: Deadline
    ) -> list[list[bool]] | None:
        """The truth values that models give `formulas`; None if a check had no answer."""
        optimizer, rows = self._optimizer, []
        flags = [z3.FreshBool("value", optimizer.ctx) for _ in formulas]
        optimizer.push()
        try:
            optimizer.add(self._given, [a == b for a, b in zip(flags, formulas, strict=True)])
            while (verdict := optimizer.check((), deadline.remaining)) == z3.sat:
                model = optimizer.model()
                rows.append([holds(model, flag) for flag in flags])
                others = [z3.Not(f) if true else f for f, true in zip(flags, rows[-1], strict=True)]
                optimizer.add(any_of(optimizer.ctx, others))
        finally:
            optimizer.pop()
        return sorted(rows) if verdict == z3.unsat else None

    def so_far(self) -> list[Optimum]:
        """Bounds on the objectives of the running check. This makes no call into z3."""
        optima, in_order = [], self._problem.options.priority == "lex"
        for key in self._watched:
            found = self._optimizer.progress.get(key) or Optimum(Status.INTERRUPTED)
            optima.append(Optimum(Status.INTERRUPTED, None, found.lower, found.upper))
            if in_order and found.status is not Status.ATTAINED:
                break
        missing = len(self._problem.objectives) - len(optima)
        return optima + [Optimum(Status.INTERRUPTED)] * missing

    def _ranges(self) -> list[list[z3.BoolRef]]:
        return [
            [self.expand(bound) for bound in each.range()] if isinstance(each, Objective) else []
            for each in self._problem.objectives
        ]

    def _next_model(self, answer: Answer) -> Answer:
        witnesses = [optimum for optimum in answer.optima if optimum.value is not None]
        if len(witnesses) == 1:
            return answer
        self._shown += 1
        turn = self._shown % (len(witnesses) + 1)  # As in z3, unsat ends each cycle.
        return (
            answer._replace(witness=witnesses[turn])
            if turn < len(witnesses)
            else Answer("unsat", ())
        )

    def _satisfy(self, deadline: Deadline) -> Answer:
        verdict = self._optimizer.check(self._given, deadline.remaining)
        if verdict != z3.sat:
            return Answer(str(verdict), ())
        model = self._optimizer.model()
        return Answer("sat", (), Optimum(Status.ATTAINED, find_model=lambda: model))

    def _independently(
        self, goals: list[Goal], ranges: list[list[z3.BoolRef]], deadline: Deadline
    ) -> Answer:
        free = [goal for goal, bounds in zip(goals, ranges, strict=True) if not bounds]
        together = iter(self._optimize(free, [], deadline))
        optima = [
            self._optimize([goal], bounds, deadline)[0] if bounds else next(together)
            for goal, bounds in zip(goals, ranges, strict=True)
        ]
        statuses = {optimum.status for optimum in optima}
        if statuses == {Status.INFEASIBLE}:
            return Answer("unsat", ())
        witness = next((optimum for optimum in optima if optimum.value is not None), None)
        return Answer("unknown" if Status.INTERRUPTED in statuses else "sat", optima, witness)

    def _optimize(
        self, goals: list[Goal], bounds: list[z3.BoolRef], deadline: Deadline
    ) -> Sequence[Optimum]:
        unknown = [Optimum(Status.INTERRUPTED)] * len(goals)
        if not goals or deadline.passed:
            return unknown
        given, search = [*self._given, *bounds], self._problem.settings.search
        if search == "hybrid":
            return self._optimizer.optimize(goals, given, deadline.remaining)
        boxed = Boxed(*goals, search=search)
        return self._optimizer.optimize([boxed], given, deadline.remaining)[0].parts or unknown

    def _in_order(self, goals: list[Goal], given: list[z3.BoolRef], deadline: Deadline) -> Optimum:
        goal = Lexicographic(*goals, search=self._problem.settings.search)
        return self._optimizer.optimize([goal], given, deadline.remaining)[0]

    def _next_point(
        self, goals: list[Goal], given: list[z3.BoolRef], deadline: Deadline
    ) -> Optimum | None:
        from absint.optimizer.orders.search import Front

        if self._front is None:
            goal = Pareto(*goals, search=self._problem.settings.search)
            self._front = Front(self._optimizer, goal, given)
        point = self._front.next_point(deadline)
        if point is None:
            self._front = None  # z3 starts again, too
        return point

    def _goal(self, objective: Objective | Group) -> Goal:
        if isinstance(objective, Group):
            return self._group(objective.name)
        if objective.kind == "minimize":
            for name, constant in self._problem.constants.items():
                if self._problem.ids[name] is None and constant.eq(objective.terms[0]):
                    return self._group(name)
        return objective.goal([self.expand(term) for term in objective.terms])

    def _group(self, name: str) -> MaxSMT:
        members = [Soft(s.formula, s.weight) for s in self._problem.soft if s.group == name]
        members = members or [Soft(z3.BoolVal(True, self._optimizer.ctx))]
        return MaxSMT(*members, method=self._problem.settings.maxsmt)

    def _meaning(self, name: str) -> z3.ExprRef:
        objective = self._problem.ids[name]
        return self._group(name).penalty if objective is None else self.expand(objective.term())

    @cached_property
    def _replacements(self) -> list[tuple[z3.ExprRef, z3.ExprRef]]:
        pairs: list[tuple[z3.ExprRef, z3.ExprRef]] = []
        # An objective may mention ids that came into use before its own, and no others.
        for name, constant in self._problem.constants.items():
            objective = self._problem.ids[name]
            meaning = objective.term() if objective else self._group(name).penalty
            if z3.is_real(constant) and z3.is_int(meaning):
                meaning = z3.ToReal(meaning)
            if meaning.sort() == constant.sort():
                pairs.append((constant, z3.substitute(meaning, *pairs)))
        return pairs
