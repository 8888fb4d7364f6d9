"""Accounts of the work done, and turn-taking between searches.

Work is counted, not timed, so that a run that beats its deadline always takes the same course.
Its unit is meant to be about a millisecond.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

import z3

from absint.faults import is_out_of_memory
from absint.frontend.source import InputError
from absint.optimizer import Optimizer
from absint.optimizer import Statistics as OptimizerStatistics
from absint.optimizer.deadline import Deadline, OutOfTime
from absint.optimizer.terms.values import resources_used
from absint.results import Statistics
from absint.smt import Solver

T = TypeVar("T")
Steps: TypeAlias = Generator[None, None, T]
"""A computation that pauses after each piece of work."""

QueryObserver = Callable[[str, Sequence[z3.BoolRef], Sequence[z3.ArithRef]], None]
"""Sees each call of a best transformer: its title, its formulas and the terms to maximise."""

RESOURCE_PER_UNIT = 4_000  # of z3's resource count
FUEL_PER_UNIT = 10_000  # of a concrete run
UNITS_PER_SECOND = 1_000
STEP = 0.3


class InternalError(Exception):
    """A result failed its own check. This is a fault in absint, never in the input."""


class GaveUp(Exception):
    """A technique met a limit of its own. Others may still succeed."""


class _Interruptible(Optimizer):
    """An optimizer that passes Ctrl-C on, where a plain one returns its best so far."""

    def interrupt(self) -> None:
        super().interrupt()
        raise KeyboardInterrupt


class Meter:
    """Hands out solvers and optimizers in one z3 context, and adds up what they do."""

    def __init__(self, context: z3.Context, deadline: Deadline) -> None:
        self.context = context
        self.deadline = deadline
        self.counts: Counter[str] = Counter()
        self.faults: list[str] = []
        self.on_query: QueryObserver | None = None
        self.seconds: dict[str, float] = defaultdict(float)
        self._probe = z3.SimpleSolver(ctx=context)
        self._statistics: list[OptimizerStatistics] = []
        self._nested = 0.0
        self._charged = 0.0
        self.charge(-self.spent)  # the context may have been used before

    @property
    def spent(self) -> float:
        return self._charged + resources_used(self._probe) / RESOURCE_PER_UNIT

    def charge(self, work: float) -> None:
        """Adds work done outside z3."""
        self._charged += work

    def solver(self, work: float = 0, linear: bool = True) -> Solver:
        """`work` limits each call; 0 does not."""
        effort = int(work * RESOURCE_PER_UNIT)
        return Solver(self.context, self.deadline, effort, linear, self.counts, self._surcharge)

    def _surcharge(self, resources: float) -> None:
        self.charge(resources / RESOURCE_PER_UNIT)

    def optimizer(self, work: float) -> Optimizer:
        # The default strategy prepares for long searches, and most of ours are a round or two.
        optimizer = _Interruptible(self.context, "guided", effort=int(work * RESOURCE_PER_UNIT))
        self._statistics.append(optimizer.statistics)
        return optimizer

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Times a phase, less the phases within it."""
        start, outer, self._nested = time.perf_counter(), self._nested, 0.0
        try:
            yield
        finally:
            elapsed = time.perf_counter() - start
            self.seconds[name] += elapsed - self._nested
            self._nested = outer + elapsed

    def statistics(self) -> Statistics:
        totals = Counter(self.counts)
        for statistics in self._statistics:
            totals["smt_calls"] += statistics.smt_calls
            totals["pivots"] += statistics.pivots
        return Statistics(dict(sorted(totals.items())), dict(self.seconds))


@dataclass(eq=False)
class Task:
    """A search that runs in slices."""

    name: str
    steps: Steps[None]
    spent: float = field(default=0, init=False)
    finished: bool = field(default=False, init=False)

    def step(self, meter: Meter) -> None:
        meter.deadline.poll()
        before = meter.spent
        meter.charge(STEP)
        try:
            with meter.phase(self.name):
                next(self.steps)
        except (StopIteration, GaveUp, RecursionError):
            self.finished = True
        except (OutOfTime, InputError):
            raise
        except Exception as error:  # what other tasks establish is still worth reporting
            if is_out_of_memory(error):
                raise
            self.finished = True
            meter.faults.append(f"internal error in {self.name}: {error!r}")
        self.spent += meter.spent - before

    def advance(self, meter: Meter, allowance: float = math.inf) -> Steps[None]:
        """Pauses after each step, until the task ends or has spent `allowance` in all."""
        while not self.finished and self.spent < allowance:
            self.step(meter)
            yield


class Schedule:
    """Lets tasks take turns. A task may add others."""

    def __init__(self, meter: Meter, progress: Callable[[str], None] = lambda _: None) -> None:
        self._meter = meter
        self._progress = progress
        self._turns: dict[Task, tuple[float, float]] = {}

    def add(self, name: str, steps: Steps[None], share: float = 1, delay: float = 0) -> Task:
        """The task gets `share` times the work of one with share 1, from now on.

        One whose first step is long waits until its share would have come to `delay`.
        """
        start = min(map(self._clock, self._running()), default=0)
        self._turns[task := Task(name, steps)] = (start + delay / share, share)
        return task

    def run(self, going: Callable[[], object], only: Task | None = None) -> None:
        """Steps the task that is furthest behind, or `only` one, for as long as `going` says."""
        while going():
            task = only or min(self._running(), key=self._clock, default=None)
            if task is None or task.finished:
                return
            self._step(task)

    def run_alone(self, task: Task, allowance: float = math.inf) -> None:
        """Steps one task until it ends or has spent `allowance` in all."""
        while not task.finished and task.spent < allowance:
            self._step(task)

    def _step(self, task: Task) -> None:
        self._progress(task.name)
        task.step(self._meter)

    def _running(self) -> Iterator[Task]:
        return (task for task in self._turns if not task.finished)

    def _clock(self, task: Task) -> float:
        start, share = self._turns[task]
        return start + task.spent / share
