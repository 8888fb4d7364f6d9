"""Single questions to z3 that it may never answer, each in a new solver and with a time limit."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import NamedTuple

import z3

from absint.optimizer.backend import Backend
from absint.optimizer.deadline import Deadline, OutOfTime

SECONDS = 3.0
"""For one question, if the caller set no limit."""
_FIRST_MODEL_SECONDS = 30.0
_MOST = 2**32 - 1

SolverMaker = Callable[[z3.Context], z3.Solver]


class Reply(NamedTuple):
    """Neither a model nor a refutation means that z3 does not know."""

    model: z3.ModelRef | None = None
    refuted: bool = False


def _incremental(ctx: z3.Context) -> z3.Solver:
    return z3.SimpleSolver(ctx=ctx)


def _by_logic(ctx: z3.Context) -> z3.Solver:
    """For polynomials over the reals this is nlsat, which is complete."""
    return z3.Solver(ctx=ctx)


class Prober:
    """Asks until `share`, which is the part of the backend's time that one goal has."""

    def __init__(self, backend: Backend, share: Deadline) -> None:
        self.backend, self.share = backend, share
        self._makers: list[SolverMaker] = [_by_logic, _incremental]
        self._seconds = SECONDS

    @property
    def seconds(self) -> float | None:
        """The limit for one question. With an effort, only the effort limits it."""
        remaining = self.share.remaining
        if self.backend.optimizer.effort is not None:
            return remaining
        return self._seconds if remaining is None else min(remaining, remaining / 4 + 0.05)

    def first(self, given: Sequence[z3.BoolRef]) -> Reply:
        """Any model. The time that it takes shows how long the later questions may need."""
        started = perf_counter()
        reply = self.ask(given)
        if reply.model is None and not reply.refuted and self.backend.optimizer.effort is None:
            reply = self._ask(given, self.share.remaining or _FIRST_MODEL_SECONDS)
        self._seconds = max(SECONDS, 3 * (perf_counter() - started))
        return reply

    def ask(self, given: Sequence[z3.BoolRef]) -> Reply:
        """About the assertions and `given`. The solver that answered last goes first."""
        return self._ask(given, self.seconds)

    def alone(
        self, formulas: Sequence[z3.BoolRef], make: SolverMaker = _by_logic, part: float = 1
    ) -> Reply:
        """About `formulas` without the assertions, in a `part` of the usual time."""
        return self._check(make, formulas, self.seconds and self.seconds * part)

    def _ask(self, given: Sequence[z3.BoolRef], seconds: float | None) -> Reply:
        formulas = [*self.backend.optimizer.assertions, *given]
        for make in self._makers:
            reply = self._check(make, formulas, seconds and seconds / len(self._makers))
            if reply.refuted or reply.model is not None:
                self._makers.sort(key=lambda other: other is not make)
                break
        return reply

    def _check(
        self, make: SolverMaker, formulas: Sequence[z3.BoolRef], seconds: float | None
    ) -> Reply:
        backend, optimizer, started = self.backend, self.backend.optimizer, perf_counter()
        solver = make(backend.ctx)
        solver.set("timeout", _MOST if seconds is None else min(_MOST, int(1000 * seconds) + 1))
        solver.set("rlimit", min(_MOST, optimizer.effort or 0))
        solver.add(*formulas)
        backend.deadline.stop_work = solver.interrupt
        try:
            backend.check_time()
            if self.share.passed:
                raise OutOfTime
            optimizer.statistics.smt_calls += 1
            verdict = solver.check()
        except z3.Z3Exception:  # outside this solver's fragment
            return Reply()
        finally:
            backend.deadline.stop_work = None
            optimizer.statistics.charge("smt", started)
        if verdict == z3.unknown and "keyboard" in solver.reason_unknown():
            raise KeyboardInterrupt
        return Reply(solver.model() if verdict == z3.sat else None, verdict == z3.unsat)
