"""Runs a program on random inputs, and on edits of those that reached something new."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from operator import itemgetter
from random import Random

from absint.frontend.deadline import Deadline
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Calls, CheckKind, CheckSite, InputSite
from absint.frontend.ir.types import IntType, ScalarType
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Ending, Outcome, Stop
from absint.frontend.run.search.constants import Constants
from absint.frontend.run.search.dice import Dice
from absint.frontend.run.search.genes import Gene, Guided, genes_of
from absint.frontend.run.search.mutation import mutate
from absint.frontend.run.search.shrink import Shrinker, effort
from absint.frontend.run.state.inputs import UNFORCED, Oracle
from absint.frontend.run.state.script import Script
from absint.frontend.run.translate.unit import Probes

SHORT_RUN = 30_000
LONG_SHARE = 0.35
"""The part of the fuel that goes to continuing runs that were cut short."""
SHRINK_FUEL = 1_000_000
MAX_GENES = 2_000
MAX_STATES = 20_000
WATCHED_INPUTS = 400
_NO_DEADLINE = Deadline()


@dataclass(frozen=True, slots=True)
class Findings:
    """All that has been found so far."""

    violations: Mapping[CheckSite, Outcome]  # each replays from its `choices`
    only: Outcome | None  # the program's only execution, if no input influences it and it ended
    runs: int
    fuel: int


class Explorer:
    """Seeded and resumable. Without a deadline, the same calls give the same findings."""

    def __init__(self, program: Program, wanted: Collection[CheckKind], seed: int = 0) -> None:
        self._wanted = frozenset(wanted) - {CheckKind.UNSUPPORTED}
        self._open = {site for site in program.checks if site.kind in self._wanted}
        self._image = Image(program, Probes.COVERAGE)
        self._random = Random(seed)
        self._violations: dict[CheckSite, Outcome] = {}
        self._first: Outcome | None = None  # the run in which every input is 0
        self._dice: Dice | None = None
        self._taken: dict[int, int] = defaultdict(int)
        self._image.unit.symbols.namespace["taken"] = self._taken
        self._features: set[tuple[int, int]] = set()
        self._corpus: list[list[Gene]] = []
        self._states = _States(self._image)
        self._frontier: list[tuple[list[Gene], int]] = []  # prefixes that reach a new state
        self._runs = self._spent = self._spent_long = self._long_runs = 0

    def search(
        self, fuel: float = math.inf, deadline: Deadline = _NO_DEADLINE, *, first: bool = False
    ) -> Findings:
        """Goes on until the fuel or time is used up, or nothing is left to find.

        With `first`, it returns as soon as it finds a new violation.
        """
        stop, known = self._spent + fuel, len(self._violations)
        if self._first is None or (not self._first.influenced and self._is_cut_short(self._first)):
            self._first = self._run_on_zeros(fuel, deadline)
        while self._first.influenced and self._open and self._spent < stop and not deadline.passed:
            if first and len(self._violations) > known:
                break
            self._try_once(stop - self._spent, deadline)
        only = self._first if self._first.exhaustive else None
        return Findings(dict(self._violations), only, self._runs, self._spent)

    @staticmethod
    def _is_cut_short(outcome: Outcome) -> bool:
        return outcome.ending is Ending.OUT_OF_FUEL and not outcome.reason

    def _run_on_zeros(self, fuel: float, deadline: Deadline) -> Outcome:
        """While no input matters there is only this run, so it may take all the fuel."""
        self._taken.clear()
        outcome = self._image.run(Script(()), deadline, fuel, fuel_once_influenced=SHORT_RUN)
        self._learn(outcome, deadline)
        return outcome

    def _try_once(self, fuel: float, deadline: Deadline) -> None:
        if self._dice is None:
            self._dice = Dice(Constants(self._image.unit.program), self._random)
        genes = self._next_genes(self._dice)
        self._dice.shake([gene.value for gene in genes[-8:]])
        outcome = self._run(genes, self._dice, min(fuel, SHORT_RUN), deadline)
        if self._is_cut_short(outcome) and self._spent_long < LONG_SHARE * self._spent:
            # Lengths follow the ruler sequence, so each gets an equal share of the fuel.
            self._long_runs += 1
            length = 4 * SHORT_RUN * (self._long_runs & -self._long_runs)
            outcome = self._run(genes_of(outcome.choices), self._dice, min(fuel, length), deadline)
            self._spent_long += effort(outcome)

    def _next_genes(self, dice: Dice) -> list[Gene]:
        roll = self._random.random()
        if roll < 0.3 and self._frontier:
            genes, length = self._frontier[self._favour_recent(len(self._frontier))]
            return genes[:length]
        if roll < 0.7 and self._corpus:
            return mutate(self._corpus[self._favour_recent(len(self._corpus))], dice, self._random)
        return []

    def _favour_recent(self, count: int) -> int:
        return count - 1 - int(count * self._random.random() ** 2)

    def _run(self, genes: list[Gene], dice: Dice, fuel: float, deadline: Deadline) -> Outcome:
        self._taken.clear()
        self._states.watch(Guided(genes, dice))
        outcome = self._image.run(self._states, deadline, fuel)
        if fresh := self._states.fresh:
            prefix = genes_of(outcome.choices[: fresh[-1]])
            self._frontier += [(prefix, length) for length in fresh[-4:]]
        self._learn(outcome, deadline)
        return outcome

    def _learn(self, outcome: Outcome, deadline: Deadline) -> None:
        self._runs += 1
        self._spent += effort(outcome) + 4 * len(self._taken)
        features = {(branch, count.bit_length()) for branch, count in self._taken.items()}
        if not features <= self._features:
            self._features |= features
            self._corpus.append(genes_of(outcome.choices[:MAX_GENES]))
            for choice in outcome.choices[:-1][-16:] if self._dice else ():
                self._dice.reward(choice.site, choice.value)  # type: ignore[union-attr]
        site = outcome.site
        if site is None or site.kind not in self._wanted:
            return
        known = self._violations.get(site)
        if known is None or (_needs_luck(known) and not _needs_luck(outcome)):
            shrinker = Shrinker(self._image, outcome, SHRINK_FUEL, deadline)
            shrunk = shrinker.shrink()
            self._violations[site] = (
                outcome if _needs_luck(shrunk) > _needs_luck(outcome) else shrunk
            )
            self._spent += shrinker.spent
            self._open.discard(site)


def _needs_luck(outcome: Outcome) -> bool:
    """Whether it uses an input that a harness cannot force."""
    return any(choice.site.kind in UNFORCED for choice in outcome.choices)


class _States:
    """An oracle that notes which inputs are read with the globals in a state not seen before."""

    def __init__(self, image: Image) -> None:
        symbols = image.unit.symbols
        names = [name for name, v in symbols.global_names.items() if isinstance(v.type, IntType)]
        self._read: Callable[[dict[str, object]], object] | None = (
            itemgetter(*names) if names else None
        )
        self._namespace = symbols.namespace
        self._seen: set[int] = set()
        self.watch(Script(()))

    def watch(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._asked = 0
        self.fresh: list[int] = []  # numbers of earlier choices

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        if self._read and self._asked < WATCHED_INPUTS and len(self._seen) < MAX_STATES:
            try:
                state = hash(self._read(self._namespace))
            except Stop:  # a global is not known
                state = 0
            if state not in self._seen:
                self._seen.add(state)
                self.fresh.append(self._asked)
        self._asked += 1
        return self._oracle.choose(site, calls, occurrence, type, offset)
