"""A local search over the inputs of concrete runs.

Besides the costliest runs it edits those that visit some block most often (Lemieux, Padhye, Sen and
Song, "PerfFuzz: automatically generating pathological inputs", ISSTA 2018).
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from random import Random

from absint.cost.request import Request
from absint.cost.runs import FUEL_PER_RUN, Runs, Scores
from absint.cost.search import patterns
from absint.cost.search.comparisons import Comparisons, Operands, flip
from absint.cost.search.patterns import Patterned, Ramp
from absint.frontend.ir import expressions as e
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Choice, InputSite
from absint.frontend.run import Ending, Explorer, Oracle
from absint.frontend.run.search.constants import Constants
from absint.frontend.run.search.genes import Gene, Guided, genes_of
from absint.frontend.run.search.mutation import mutate
from absint.frontend.run.search.sampler import Sampler
from absint.frontend.run.state.script import Script
from absint.work import Meter, Steps

_FUEL_PER_INPUT = 150
_FUEL_FOR_VIOLATIONS = 3_000_000
_RUNS_PER_SEARCH = 64  # no run takes a greater share of the fuel spent so far
_PATIENCE_PER_INPUT = 40  # edits without a gain, before a climb starts afresh
_MOST_SEEDED = 16  # sites, and constants
_RAMPS = (patterns.FALLING, patterns.RISING, patterns.HIGHEST, patterns.LOWEST)


@dataclass(slots=True)
class _Candidate:
    choices: tuple[Choice, ...]
    scores: Scores | None  # None if the run does not count
    operands: list[Operands] | None = None


class InputSearch:
    """Its runs go to `runs`, which keeps the best."""

    def __init__(self, request: Request, program: Program, runs: Runs, meter: Meter) -> None:
        self._request, self._program, self._runs, self._meter = request, program, runs, meter
        self._random = Random(0)
        self._seeds = self._seeded()
        self._leader = self._climber = _Candidate((), None)  # the climber starts afresh at times
        self._stale = 0
        self._most_visits: dict[e.Var, tuple[int, _Candidate]] = {}
        self._spent = 0
        self._ran_out = False

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._constants, self._random)

    @cached_property
    def _constants(self) -> Constants:
        return Constants(self._program)

    @cached_property
    def _comparisons(self) -> Comparisons:
        return Comparisons(self._program)

    @cached_property
    def _literals(self) -> list[int]:
        """The values in strings and tables, the most frequent first."""
        values = (each.value for static in self._program.statics for each in static.contents)
        counts = Counter(value.value for value in values if isinstance(value, e.Const))
        return [value for value, _ in counts.most_common()]

    def seed_again(self) -> None:
        """For when runs have more fuel than the first seeds had."""
        if self._ran_out:
            self._seeds = self._seeded()

    def improve(self, fuel: float) -> Steps[None]:
        """Each improvement earns back some of the fuel. A later call goes on from there."""
        yield
        runs, left, total = self._runs, fuel, 4 * fuel
        while min(left, total) > 0:
            known = [run.scores for run in runs.front]
            parent, seed = self._parent(), next(self._seeds, None)
            outcome, scores = runs.run(seed or self._variation(parent))
            spent = outcome.fuel + FUEL_PER_RUN + _FUEL_PER_INPUT * len(outcome.choices)
            left, total, self._spent = left - spent, total - spent, self._spent + spent
            if known != [run.scores for run in runs.front]:
                left = max(left, fuel / 2)
            if not outcome.influenced:  # nor will any other input be
                return
            if outcome.ending is Ending.OUT_OF_FUEL:
                self._ran_out = True
                runs.fuel = max(runs.fuel, int(min(self._spent // _RUNS_PER_SEARCH, runs.longest)))
            self._consider(child := _Candidate(outcome.choices, scores), parent)
            if scores is not None and not self._request.best:
                for counter in runs.metered.counters:
                    if outcome.globals[counter] > self._most_visits.get(counter, (0,))[0]:
                        self._most_visits[counter] = outcome.globals[counter], child
            yield

    def _consider(self, child: _Candidate, parent: _Candidate) -> None:
        """A tie replaces the older candidate, so that the search moves across plateaus."""
        if _rank(child) >= _rank(self._leader):
            self._leader = child
        if parent is self._climber:
            self._stale = 0 if _rank(child) > _rank(parent) else self._stale + 1
            if _rank(child) >= _rank(parent):
                self._climber = child
            if self._stale > _PATIENCE_PER_INPUT * (2 + len(parent.choices)):
                self._climber, self._stale = _Candidate((), None), 0

    def _parent(self) -> _Candidate:
        best, pick, chance = self._runs.best(0), self._sampler.pick, self._random.random()
        if best and best.scores > _rank(self._leader):  # another technique found it
            self._leader = _Candidate(best.outcome.choices, best.scores)
        if chance < 0.15:
            return _Candidate((), None)
        if chance < 0.3 and self._most_visits:
            return pick(list(self._most_visits.values()))[1]
        if chance < 0.6 and self._runs.front[1:]:
            run = pick(self._runs.front)
            return _Candidate(run.outcome.choices, run.scores)
        return self._leader if self._random.random() < 0.6 else self._climber

    def _seeded(self) -> Iterator[Oracle]:
        """Each pattern everywhere, and then at one site of the best run so far."""
        yield from map(Patterned, (patterns.HIGHEST, patterns.LOWEST))
        if self._request.counterexample:
            explorer = Explorer(self._program, self._request.endings)
            found = explorer.search(_FUEL_FOR_VIOLATIONS, self._meter.deadline).violations
            yield from (Script(outcome.choices) for outcome in found.values())
        yield from map(Patterned, (patterns.FALLING, patterns.RISING))
        ramps = (*_RAMPS, *map(Ramp, self._literals[:2]))
        for site, count in Counter(c.site for c in self._leader.choices).most_common(_MOST_SEEDED):
            for ramp in ramps if count > 1 else ():
                yield self._patterned(genes_of(self._leader.choices), ramp, site)

    def _variation(self, parent: _Candidate) -> Oracle:
        genes, sampler, chance = genes_of(parent.choices), self._sampler, self._random.random()
        if not genes:
            return self._guided(genes)
        if chance < 0.1:
            constant = sampler.pick(sampler.pick((self._literals, [])) or self._constants.integers)
            ramp = sampler.pick((sampler.pick(_RAMPS), Ramp(constant, sampler.pick((0, 0, 1, -1)))))
            return self._patterned(genes, ramp, sampler.pick(genes).place[0])
        if chance < 0.3:
            if parent.operands is None:
                fuel = 2 * self._runs.fuel
                parent.operands = self._comparisons.operands(parent.choices, fuel, self._meter)
            return self._guided(flip(genes, parent.operands, sampler))
        if chance < 0.45:
            return self._guided(patterns.stride(genes, sampler))
        if chance < 0.7 and genes[2:]:
            return self._guided(patterns.rearrange(genes, sampler))
        return self._guided(mutate(genes, sampler, self._random))

    def _patterned(self, genes: list[Gene], ramp: Ramp, site: InputSite) -> Oracle:
        return Patterned(ramp, site, self._guided(genes))

    def _guided(self, genes: list[Gene]) -> Oracle:
        self._sampler.start_run([gene.value for gene in genes[-8:]])
        return Guided(genes, self._sampler)


def _rank(candidate: _Candidate) -> Scores:
    return candidate.scores or ()
