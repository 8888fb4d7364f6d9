"""Concrete runs, and the search for costly ones."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from random import Random

from absint.cost.program.instrument import Rules
from absint.cost.program.meters import CUT, MeteredProgram
from absint.cost.request import Request
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Calls, Choice, InputSite, Loop
from absint.frontend.ir.types import IntType, ScalarType
from absint.frontend.run import Ending, Explorer, Machine, Oracle, Outcome
from absint.frontend.run.search.constants import Constants
from absint.frontend.run.search.genes import Guided, genes_of
from absint.frontend.run.search.mutation import mutate
from absint.frontend.run.search.sampler import Sampler
from absint.frontend.run.state.inputs import FOREVER
from absint.frontend.run.state.script import Script
from absint.optimizer.deadline import Deadline
from absint.work import FUEL_PER_UNIT, Meter, Steps

Scores = tuple[int, ...]
"""Costs, negated when the least is wanted."""

_FIRST_FUEL = 500_000
_ENDLESS = 2**66  # iterations, more than any counter of the program can count
_MOST_KEPT = 200
_FUEL_PER_RUN = 2_000  # what starting a run is worth
_FUEL_PER_INPUT = 150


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
        self.reached: dict[Loop, int] = {}
        self.only: Outcome | None = None  # the program's only execution
        self.obstacle: Outcome | None = None  # the first run, if it did not count
        self._request, self._program, self._meter = request, program, meter
        self._random = Random(0)
        self._fuel = _FIRST_FUEL  # for each run
        self._first_ran_out_at = math.inf
        self.may_be_only = False  # no input has mattered to the first run, which ran out of fuel

    def best(self, resource: int) -> Run | None:
        """Ties go to the other resources, in order."""
        return max(self.front, key=lambda run: (run.scores[resource], run.scores), default=None)

    def replay(self, choices: Iterable[Choice]) -> Scores | None:
        return self._run(Script(choices), self._fuel)[1]

    def start(self) -> None:
        """Runs the program for a moment, with every input 0."""
        self._run_on_zeros(_FIRST_FUEL)

    def persist(self, fuel: float) -> None:
        """Gives the first run more fuel, if it ran out."""
        if self._first_ran_out_at < fuel:
            self._run_on_zeros(fuel)

    def _run_on_zeros(self, fuel: float) -> None:
        outcome, scores = self._run(Script(()), fuel)
        self.obstacle = outcome if scores is None else None
        self.only = outcome if outcome.exhaustive else None
        self._first_ran_out_at = fuel if outcome.ending is Ending.OUT_OF_FUEL else math.inf
        self.may_be_only = outcome.ending is Ending.OUT_OF_FUEL and not outcome.influenced
        if outcome.ending is not Ending.OUT_OF_FUEL:
            self._fuel = max(self._fuel, 2 * outcome.fuel)

    def improve(self, fuel: int) -> Steps[None]:
        """Edits the inputs of the costliest runs. Each improvement earns back some of the fuel."""
        yield
        sampler = Sampler(Constants(self._program), self._random)
        seeds: list[Oracle] = [_Extreme(high=True), _Extreme(high=False), *self._violations(fuel)]
        left, total = fuel, 4 * fuel
        while min(left, total) > 0:
            known = [run.scores for run in self.front]
            outcome, _ = self._run(seeds.pop(0) if seeds else self._variation(sampler), self._fuel)
            spent = outcome.fuel + _FUEL_PER_RUN + _FUEL_PER_INPUT * len(outcome.choices)
            left, total = left - spent, total - spent
            if known != [run.scores for run in self.front]:
                left = max(left, fuel // 2)
            if not outcome.influenced:  # nor will any other input be
                return
            yield

    def _violations(self, fuel: int) -> list[Oracle]:
        if not self._request.counterexample:
            return []
        explorer = Explorer(self._program, self._request.endings)
        found = explorer.search(fuel, self._meter.deadline).violations
        return [Script(outcome.choices) for outcome in found.values()]

    def _variation(self, sampler: Sampler) -> Oracle:
        genes = []
        if self.front and self._random.random() < 0.75:
            genes = mutate(
                genes_of(sampler.pick(self.front).outcome.choices), sampler, self._random
            )
        sampler.start_run([gene.value for gene in genes[-8:]])
        return Guided(genes, sampler)

    def _run(self, oracle: Oracle, fuel: float) -> tuple[Outcome, Scores | None]:
        self._meter.counts["concrete_runs"] += 1
        with self._meter.phase("concrete runs"):
            outcome = self._execute(oracle, self._meter.deadline, fuel)
        self._meter.charge((outcome.fuel + _FUEL_PER_RUN) / FUEL_PER_UNIT)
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


@dataclass(frozen=True, slots=True)
class _Extreme:
    """An oracle that gives every integer its greatest value, or its least."""

    high: bool

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        if isinstance(type, IntType):
            return type.high if self.high else type.low, FOREVER
        return 1, FOREVER
