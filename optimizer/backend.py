"""Solve and Optimize under one deadline, as the searches for orders and MaxSMT call them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

import z3

from absint.optimizer.deadline import Deadline, Interrupted
from absint.optimizer.goals import Goal
from absint.optimizer.results import Optimum, Statistics
from absint.optimizer.search.oracle import Oracle


class Engine(Protocol):
    """The part of `Optimizer` that the searches over orders call back."""

    ctx: z3.Context
    statistics: Statistics
    effort: int | None
    cancelled: bool
    progress: dict[tuple[int, int] | None, Optimum]

    @property
    def assertions(self) -> Sequence[z3.BoolRef]: ...

    def check(self, given: Sequence[z3.BoolRef], timeout: float | None, /) -> z3.CheckSatResult: ...

    def model(self) -> z3.ModelRef: ...

    def optimize(
        self,
        goals: Sequence[Goal],
        given: Sequence[z3.BoolRef],
        timeout: float | None,
        /,
        *,
        rounds: int | None = None,
    ) -> list[Optimum]: ...

    def is_linear(self, term: z3.ExprRef) -> bool: ...

    def interrupt(self) -> None: ...


@dataclass(frozen=True)
class Backend:
    optimizer: Engine
    deadline: Deadline

    @property
    def ctx(self) -> z3.Context:
        return self.optimizer.ctx

    def check_time(self) -> None:
        if self.deadline.passed or self.optimizer.cancelled:
            raise Interrupted

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Leave the block quietly on a timeout or Ctrl-C, so that the best so far is reported."""
        try:
            yield
        except Interrupted:
            pass
        except KeyboardInterrupt:
            self.optimizer.interrupt()

    def solve(self, given: Sequence[z3.BoolRef]) -> z3.ModelRef | None:
        """A model, or None if there is none. Raises Interrupted if that is not known."""
        self.check_time()
        verdict = self.optimizer.check(given, self.deadline.remaining)
        if verdict == z3.unknown:
            raise Interrupted
        return self.optimizer.model() if verdict == z3.sat else None

    def solve_afresh(self, given: Sequence[z3.BoolRef]) -> z3.ModelRef | None:
        """The same in a new solver: z3's string theory chokes on the atoms of earlier calls."""
        self.check_time()
        solver = self.new_solver()
        solver.add([*self.optimizer.assertions, *given])
        return solver.model() if solver.check([], self.deadline) else None

    def new_solver(self) -> Oracle:
        return Oracle(self.ctx, self.optimizer.statistics, self.optimizer.effort, linear=False)

    def is_linear(self, term: z3.ExprRef) -> bool:
        return z3.is_arith(term) and self.optimizer.is_linear(term)

    def optimize(self, goal: Goal, given: Sequence[z3.BoolRef]) -> Optimum:
        return self.optimize_all([goal], given)[0]

    def optimize_all(self, goals: Sequence[Goal], given: Sequence[z3.BoolRef]) -> list[Optimum]:
        seconds = 0 if self.optimizer.cancelled else self.deadline.remaining
        return self.optimizer.optimize(goals, given, seconds)
