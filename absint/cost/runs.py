"""Concrete runs, of which the costliest are kept."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from absint.cost.program.instrument import Rules
from absint.cost.program.meters import CUT, MeteredProgram
from absint.cost.request import Request
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Choice, Loop
from absint.frontend.run import Ending, Machine, Oracle, Outcome
from absint.frontend.run.state.script import Script
from absint.optimizer.deadline import Deadline
from absint.work import FUEL_PER_UNIT, Meter

Scores = tuple[int, ...]
"""Costs, negated when the least is wanted."""

_FIRST_FUEL = 500_000
_ENDLESS = 2**66  # iterations, more than any counter of the program can count
_MOST_KEPT = 200
FUEL_PER_RUN = 2_000  # what starting a run is worth


@dataclass(frozen=True, slots=True)
class Run:
    scores: Scores
    outcome: Outcome
    fuel: float  # at which it was cut short; infinite for a whole execution


class Runs:
    """Keeps the runs that no other beats in every resource."""

    def __init__(
        self, request: Request, program: Program, limits: Mapping[Loop, int], meter: Meter
    ) -> None:
        rules = Rules(request.model, limits, request.endings)
        cut = None if request.budget is None else max(request.budget + 1, _ENDLESS)
        self.metered = MeteredProgram(program, rules, request.peak, cut, meter.deadline)
        self._machine = Machine(self.metered.program)
        self.front: list[Run] = []
        self.dropped_some = False  # from the front, for lack of room
        self.reached: dict[Loop, int] = {}
        self.only: Outcome | None = None  # the program's only execution
        self.obstacle: Outcome | None = None  # the first run, if it did not count
        self._request, self._meter = request, meter
        self.fuel = _FIRST_FUEL  # for each run
        self.longest: float = 0  # the most that this may grow to
        self.bound: float = math.inf  # of the first resource, once it is proved
        self._first_ran_out_at = math.inf
        self.may_be_only = False  # no input has mattered to the first run, which ran out of fuel

    def best(self, resource: int) -> Run | None:
        """Ties go to the other resources, in order."""
        return max(self.front, key=lambda run: (run.scores[resource], run.scores), default=None)

    def replay(self, choices: Iterable[Choice]) -> Scores | None:
        return self.run(Script(choices))[1]

    def start(self) -> None:
        """Runs the program for a moment, with every input 0."""
        self._run_on_zeros(_FIRST_FUEL)

    def persist(self, fuel: float) -> None:
        """Gives the first run more fuel, if it ran out."""
        if self._first_ran_out_at < fuel:
            self._run_on_zeros(fuel)

    def _run_on_zeros(self, fuel: float) -> None:
        outcome, scores = self.run(Script(()), fuel)
        self.obstacle = outcome if scores is None else None
        self.only = outcome if outcome.exhaustive else None
        self._first_ran_out_at = fuel if outcome.ending is Ending.OUT_OF_FUEL else math.inf
        self.may_be_only = outcome.ending is Ending.OUT_OF_FUEL and not outcome.influenced
        if outcome.ending is not Ending.OUT_OF_FUEL:
            self.fuel = max(self.fuel, 2 * outcome.fuel)

    def run(self, oracle: Oracle, fuel: float | None = None) -> tuple[Outcome, Scores | None]:
        """The scores are None unless the run counts."""
        outcome, scores = self._run(oracle, self.fuel if fuel is None else fuel)
        if fuel is None and outcome.ending is Ending.OUT_OF_FUEL and self._extend(outcome):
            return self._run(oracle, self.fuel)
        return outcome, scores

    def _extend(self, start: Outcome) -> bool:
        """Gives runs the fuel to reach the proved bound at this one's pace, if that is in reach."""
        costs = self.metered.costs(start.globals)
        if costs is None or self._request.best or not 0 < costs[0] < self.bound < math.inf:
            return False
        needed = 5 * start.fuel * int(self.bound) // (4 * costs[0])
        if not self.fuel < needed <= self.longest:
            return False
        self.fuel = needed
        return True

    def _run(self, oracle: Oracle, fuel: float) -> tuple[Outcome, Scores | None]:
        self._meter.counts["concrete_runs"] += 1
        with self._meter.phase("concrete runs"):
            outcome = self._execute(oracle, self._meter.deadline, fuel)
        self._meter.charge((outcome.fuel + FUEL_PER_RUN) / FUEL_PER_UNIT)
        costs = self.metered.costs(outcome.globals)
        is_whole = self.counts(outcome)
        if costs is None or not (is_whole or self._is_telling_start(outcome)):
            return outcome, None
        if is_whole:
            for loop, count in self.metered.iterations(outcome.globals).items():
                self.reached[loop] = max(count, self.reached.get(loop, 0))
        scores = tuple(self._request.sign * cost for cost in costs)
        self._keep(Run(scores, outcome, math.inf if is_whole else fuel))
        return outcome, scores

    def record(self, run: Run, deadline: Deadline) -> Outcome | None:
        """The run once more with its trace, if there is time."""
        again = self._execute(Script(run.outcome.choices), deadline, run.fuel, record=True)
        return again if again.ending is run.outcome.ending else None

    def _execute(
        self, oracle: Oracle, deadline: Deadline, fuel: float, record: bool = False
    ) -> Outcome:
        outcome = self._machine.run(oracle, deadline, fuel=fuel, record=record)
        if outcome.site is CUT:
            return replace(outcome, ending=Ending.OUT_OF_FUEL, site=None, location=None, reason="")
        return outcome

    def counts(self, outcome: Outcome) -> bool:
        """Whether this is a whole execution of the kind that is asked about."""
        if outcome.ending is Ending.CHECK_FAILED:
            return outcome.site is not None and outcome.site.kind in self._request.endings
        is_normal = outcome.ending is Ending.FINISHED and outcome.globals.get(self.metered.finished)
        return bool(is_normal) and not self._request.counterexample

    def _is_telling_start(self, outcome: Outcome) -> bool:
        """An execution that never ends still shows a peak, or that a budget is exceeded."""
        request = self._request
        if outcome.ending is not Ending.OUT_OF_FUEL or request.best or request.counterexample:
            return False
        return request.peak or (request.budget is not None and self.metered.only_grows)

    def _keep(self, run: Run) -> None:
        def covers(a: Run, b: Run) -> bool:
            return all(x >= y for x, y in zip(a.scores, b.scores, strict=True))

        if any(covers(kept, run) for kept in self.front):
            return
        self.front = [kept for kept in self.front if not covers(run, kept)] + [run]
        if len(self.front) > _MOST_KEPT:
            self.dropped_some = True
            leaders = [self.best(resource) for resource in range(len(run.scores))]
            self.front.remove(next(kept for kept in self.front if kept not in leaders))

    def drop_starts_above(self, bounds: Iterable[float]) -> None:
        """A start that exceeds a proved bound belongs to no execution that counts."""
        limits = list(bounds)
        self.front = [
            run
            for run in self.front
            if run.fuel == math.inf or all(s <= b for s, b in zip(run.scores, limits, strict=True))
        ]
