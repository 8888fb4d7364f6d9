"""Runs a program on random inputs, and on edits of those that reached something new."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from random import Random

from absint.frontend.deadline import Deadline
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Ending, Outcome
from absint.frontend.run.search.constants import Constants
from absint.frontend.run.search.dice import Dice
from absint.frontend.run.search.genes import Gene, Guided, genes_of
from absint.frontend.run.search.mutation import mutate
from absint.frontend.run.search.shrink import Shrinker, effort
from absint.frontend.run.search.states import StateWatcher
from absint.frontend.run.search.unfinished import Unfinished
from absint.frontend.run.state.inputs import UNFORCED
from absint.frontend.run.state.script import Script
from absint.frontend.run.translate.unit import Probes

SHORT_RUN = 3_000
"""The least fuel for a run. It grows with the program, and with the inputs given."""
LONG_SHARE = 0.3
"""The part of the fuel that goes to continuing runs that were cut short."""
SHRINK_FUEL = 1_000_000
PATIENCE = 500_000
"""How long to look for a violation that a harness can force, once there is another."""
MAX_GENES, CUT_GENES = 2_000, 40
"""How many inputs are kept of a run that ended, and of one that was cut short."""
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
        self._unforced: dict[CheckSite, int] = {}  # until what fuel to look for a better one
        self._first: Outcome | None = None  # the run in which every input is 0
        self._dice: Dice | None = None
        self._taken: dict[int, int] = defaultdict(int)
        self._image.unit.symbols.namespace["taken"] = self._taken
        self._features: set[tuple[int, int]] = set()
        self._corpus: list[list[Gene]] = []
        self._states = StateWatcher(self._image)
        self._frontier: list[tuple[list[Gene], int]] = []  # prefixes that reach a new state
        self._unfinished = Unfinished()
        self._runs = self._spent = self._spent_long = 0

    def search(
        self, fuel: float = math.inf, deadline: Deadline = _NO_DEADLINE, *, first: bool = False
    ) -> Findings:
        """Goes on until the fuel or time is used up, or nothing is left to find.

        With `first`, it returns as soon as it finds a new violation.
        """
        stop, known = self._spent + fuel, len(self._violations)
        if self._first is None or (not self._first.influenced and self._is_cut_short(self._first)):
            self._first = self._run_on_zeros(fuel, deadline)
        while self._first.influenced and self._spent < stop and not deadline.passed:
            satisfied = not self._open or (first and len(self._violations) > known)
            if satisfied and all(self._spent >= until for until in self._unforced.values()):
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
        outcome = self._image.run(Script(()), deadline, fuel, fuel_once_influenced=10 * SHORT_RUN)
        self._learn(outcome, deadline)
        return outcome

    def _try_once(self, fuel: float, deadline: Deadline) -> None:
        if self._dice is None:
            self._dice = Dice(Constants(self._image.unit.program), self._random)
        genes = self._next_genes(self._dice)
        self._dice.shake([gene.value for gene in genes[-8:]])
        length = SHORT_RUN + 10 * self._image.unit.branches + 250 * len(genes)
        while self._random.random() < 0.3:
            length *= 2
        outcome = self._run(genes, self._dice, min(fuel, length), deadline)
        if self._is_cut_short(outcome):
            self._unfinished.offer(genes_of(outcome.choices), length)
        affordable = self._spent_long < LONG_SHARE * self._spent
        if affordable and (longer := self._unfinished.take(self._dice)):
            outcome = self._run(longer[0], self._dice, min(fuel, longer[1]), deadline)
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
        features = {(branch, min(count, 64).bit_length()) for branch, count in self._taken.items()}
        if not features <= self._features:
            self._features |= features
            kept = CUT_GENES if self._is_cut_short(outcome) else MAX_GENES
            self._corpus.append(genes_of(outcome.choices[:kept]))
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
            self._unforced[site] = self._spent + PATIENCE if _needs_luck(outcome) else 0


def _needs_luck(outcome: Outcome) -> bool:
    """Whether it uses an input that a harness cannot force."""
    return any(choice.site.kind in UNFORCED for choice in outcome.choices)
