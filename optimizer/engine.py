"""The incremental optimizer."""

import ctypes
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from time import perf_counter
from typing import Any

import z3

from absint.optimizer import strategies
from absint.optimizer.backend import Backend
from absint.optimizer.deadline import Deadline, Interrupted
from absint.optimizer.goals import Goal, Maximize, Minimize, Pareto
from absint.optimizer.results import Optimum, Statistics, Status
from absint.optimizer.search.assertions import Assertions
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.oracle import Oracle
from absint.optimizer.search.problem import Problem
from absint.optimizer.search.state import Search
from absint.optimizer.terms.features import OPEN_ENDED, features_of
from absint.optimizer.terms.quantifiers import Eliminator


class Optimizer:
    """Optimises terms over the models of a stack of z3 formulas. Timeouts are in seconds.

    `effort` is z3's resource limit for each SMT call. Unlike a timeout, it is reproducible.
    """

    def __init__(
        self, ctx: z3.Context | None = None, strategy: str = "auto", *, effort: int | None = None
    ) -> None:
        self.ctx = ctx or z3.main_ctx()
        self.strategy = strategy
        self.statistics = Statistics()
        self.cancelled = False
        """Whether Ctrl-C or `interrupt` stopped the last call."""
        self._run = strategies.load(strategy)
        self.effort = effort
        self._stack = Assertions(self.ctx, self.statistics, effort)
        self.progress: dict[tuple[int, int] | None, Optimum] = {}
        """Bounds from the searches over orders by `progress_key`, for another thread to read."""
        self._eliminator = Eliminator()
        self._reduced: Assertions | None = None
        self._running: list[Deadline] = []
        self._checked: (
            tuple[z3.CheckSatResult, Oracle, list[tuple[z3.BoolRef, z3.BoolRef]]] | None
        ) = None

    @property
    def assertions(self) -> tuple[z3.BoolRef, ...]:
        return tuple(self._stack.formulas)

    def add(self, *formulas: z3.BoolRef | Iterable[z3.BoolRef]) -> None:
        self._stack.add(self._formulas(formulas))

    def push(self) -> None:
        self._stack.push()

    def pop(self, levels: int = 1) -> None:
        self._checked = None
        self._stack.pop(levels)

    def check(
        self, assumptions: Iterable[z3.BoolRef] = (), timeout: float | None = None
    ) -> z3.CheckSatResult:
        """Plain satisfiability under `assumptions`, which may be any formulas."""
        stated = self._formulas(assumptions)
        with self._call(timeout) as deadline:
            formulas = self._prepare(stated, deadline)
            oracle = self._stack.oracle(len(formulas), deadline)
            guards = [oracle.guard(formula) for formula in formulas]
            answer = z3.sat if oracle.check(guards, deadline) else z3.unsat
            self._checked = (answer, oracle, list(zip(stated, formulas, strict=True)))
            return answer
        return z3.unknown

    def model(self) -> z3.ModelRef:
        """The model that the last call, a `check`, found."""
        if self._checked is None or self._checked[0] != z3.sat:
            raise ValueError("there is no model: the last call was not a check that returned sat")
        return self._checked[1].model()

    def unsat_core(self) -> list[z3.BoolRef]:
        """Assumptions of the last call, a `check`, that already contradict the assertions."""
        if self._checked is None or self._checked[0] != z3.unsat:
            raise ValueError("there is no core: the last call was not a check that returned unsat")
        _, oracle, pairs = self._checked
        blamed = {formula.get_id() for formula in oracle.blamed(asked for _, asked in pairs)}
        return [stated for stated, asked in pairs if asked.get_id() in blamed]

    def optimize(
        self,
        goals: Iterable[Goal],
        assumptions: Iterable[z3.BoolRef] = (),
        timeout: float | None = None,
        *,
        rounds: int | None = None,
    ) -> list[Optimum]:
        """The optimum of each goal on its own. `rounds` limits the models for linear goals."""
        goals, formulas = list(goals), self._formulas(assumptions)
        objectives: dict[int, Objective] = {}
        results: dict[int, Optimum] = {}
        with self._call(timeout) as deadline:
            formulas = self._prepare(formulas, deadline)
            started = perf_counter()
            compiler = self._stack.compiler
            for index, goal in enumerate(goals):
                if isinstance(goal, Maximize | Minimize) and isinstance(goal.term, z3.ArithRef):
                    self._check_context(goal.term)
                    form = compiler.linear(goal.term, deadline)
                    if compiler.is_linear(form):
                        objectives[index] = Objective(goal, form, compiler.graph)
            self.statistics.charge("compile", started)
            if rounds is None and (endless := self._open_ended(goals, formulas, deadline)):
                from absint.optimizer.orders.nonlinear import optimize_each

                objectives.clear()
                found = optimize_each(Backend(self, deadline), list(endless.values()), formulas)
                results.update(zip(endless, found, strict=True))
            if objectives:
                self._search(list(objectives.values()), formulas, deadline, rounds)
            for index, goal in enumerate(goals):
                if index not in objectives and index not in results:
                    from absint.optimizer.orders.search import optimize_order

                    results[index] = optimize_order(self, goal, formulas, deadline)
        self._checked = None
        results |= {index: objective.result() for index, objective in objectives.items()}
        return [results.get(index) or Optimum(Status.INTERRUPTED) for index in range(len(goals))]

    def pareto(
        self,
        goal: Goal | Sequence[Goal],
        assumptions: Iterable[z3.BoolRef] = (),
        timeout: float | None = None,
    ) -> Iterator[Optimum]:
        """The optima of a partial order, one at a time. A list stands for its Pareto order."""
        from absint.optimizer.orders.search import pareto

        order = Pareto(*goal) if isinstance(goal, Sequence) else goal
        deadline = Deadline.after(timeout)
        front = pareto(self, order, self._formulas(assumptions), deadline)
        while True:
            point: Optimum | None = Optimum(Status.INTERRUPTED)
            with self._call(deadline):
                point = next(front, None)
            if point is None:
                return
            yield point

    def is_linear(self, term: z3.ExprRef) -> bool:
        """Whether `term` is a number that is no product or quotient of unknowns, even in part."""
        if isinstance(term, z3.ExprRef):
            self._check_context(term)
        compiler = self._stack.compiler
        return isinstance(term, z3.ArithRef) and compiler.is_linear(compiler.linear(term))

    def interrupt(self) -> None:
        """Stop the running call as Ctrl-C does. Safe in a signal handler or another thread."""
        self.cancelled = True
        for deadline in tuple(self._running):
            deadline.expire()

    def _open_ended(
        self, goals: Sequence[Goal], assumptions: Sequence[z3.BoolRef], deadline: Deadline
    ) -> dict[int, Maximize | Minimize]:
        """The numeric goals by position, if a search by implicants might never end."""
        if OPEN_ENDED.isdisjoint(self._stack.compiler.graph.foreign_operators):
            return {}
        numeric = {
            index: goal
            for index, goal in enumerate(goals)
            if isinstance(goal, Maximize | Minimize) and isinstance(goal.term, z3.ArithRef)
        }
        terms = [*self.assertions, *assumptions, *(goal.term for goal in numeric.values())]
        return numeric if numeric and features_of(terms, deadline).open_ended else {}

    def _prepare(self, assumptions: list[z3.BoolRef], deadline: Deadline) -> list[z3.BoolRef]:
        """Compile. With quantifiers, the rest of the call works on a stack without them."""
        self._compile(assumptions, deadline)
        if None not in self._stack.compiler.graph.foreign_operators:
            return assumptions
        if self._stack is not self._reduced:
            formulas = self._eliminator.rewrite(self.assertions, deadline)
            known = self._reduced.formulas if self._reduced else []
            if (
                self._reduced is None
                or len(known) > len(formulas)
                or not all(map(z3.eq, known, formulas))
            ):
                self._reduced, known = Assertions(self.ctx, self.statistics, self.effort), []
            self._reduced.add(formulas[len(known) :])
            self._stack = self._reduced
        assumptions = self._eliminator.rewrite(assumptions, deadline)
        self._compile(assumptions, deadline)
        return assumptions

    def _search(
        self,
        objectives: list[Objective],
        assumptions: Sequence[z3.BoolRef],
        deadline: Deadline,
        rounds: int | None,
    ) -> None:
        started = perf_counter()
        compiler = self._stack.compiler
        pure = not compiler.graph.has_foreign
        problem = Problem(compiler, self._stack.conjuncts(), assumptions, pure)
        self.statistics.charge("compile", started)
        oracle = self._stack.oracle(len(assumptions), deadline)
        last_round = None if rounds is None else self.statistics.rounds + rounds
        with suppress(Interrupted):
            self._run(Search(problem, oracle, self.statistics, deadline, last_round), objectives)

    @contextmanager
    def _call(self, limit: Deadline | float | None) -> Iterator[Deadline]:
        """Ends quietly when interrupted. Calls nest, and Ctrl-C ends them all."""
        deadline = limit if isinstance(limit, Deadline) else Deadline.after(limit)
        self._checked = None
        if not self._running:
            self.cancelled = False
        elif self.cancelled:
            deadline.expire()
        self._running.append(deadline)
        stack = self._stack
        try:
            yield deadline
        except Interrupted:
            pass
        except KeyboardInterrupt:
            self.interrupt()
        except ctypes.ArgumentError as error:
            if "KeyboardInterrupt" not in str(error):  # ctypes wraps what hits its conversions.
                raise
            self.interrupt()
        finally:
            self._running.pop()
            self._stack = stack

    def _compile(self, assumptions: Sequence[z3.BoolRef], deadline: Deadline) -> None:
        started = perf_counter()
        self._stack.compile(deadline)
        for formula in assumptions:
            self._stack.compiler.literal(formula, deadline)
        self.statistics.charge("compile", started)

    def _formulas(self, items: Iterable[Any]) -> list[z3.BoolRef]:
        formulas = []
        for item in [items] if isinstance(items, z3.ExprRef) else items:
            if isinstance(item, z3.BoolRef) and (type(item) is z3.BoolRef or z3.is_bool(item)):
                self._check_context(item)
                formulas.append(item)
            elif isinstance(item, bool):
                formulas.append(z3.BoolVal(item, self.ctx))
            elif isinstance(item, Iterable | z3.AstVector) and not isinstance(item, str):
                formulas += self._formulas(item)
            else:
                raise TypeError(f"expected a z3 formula, not {item!r}")
        return formulas

    def _check_context(self, term: z3.ExprRef) -> None:
        if term.ctx is not self.ctx and term.ctx.ref().value != self.ctx.ref().value:
            raise ValueError(f"{term} belongs to another z3 context than the optimizer")
