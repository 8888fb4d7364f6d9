"""Chooses the inputs of each next run, from what earlier runs reached."""

from dataclasses import dataclass
from random import Random

from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Ending, Outcome
from absint.frontend.run.search.constants import Constants
from absint.frontend.run.search.genes import Gene, Guided, genes_of
from absint.frontend.run.search.mutation import mutate
from absint.frontend.run.search.sampler import Sampler
from absint.frontend.run.search.shrink import effort
from absint.frontend.run.search.states import Frontier
from absint.frontend.run.search.unfinished import Unfinished
from absint.optimizer.deadline import Deadline

SHORT_RUN = 3_000
"""The least fuel for a run. It grows with the program, and with the inputs given."""
MAX_GENES, CUT_GENES = 2_000, 40
"""How many inputs are kept of a run that ended, and of one that was cut short."""


def is_cut_short(outcome: Outcome) -> bool:
    """Whether more fuel could take it further."""
    return outcome.ending is Ending.OUT_OF_FUEL and not outcome.reason


@dataclass(slots=True)
class _Seed:
    """The inputs of a run that took a branch, or took it more often, as none before."""

    genes: list[Gene]
    needed: int  # the fuel that it took to end
    spent: int = 0  # on edits of it


class Fuzzer:
    """Shares fuel, not runs, between its ways to make inputs, so long runs starve no others."""

    def __init__(self, image: Image, seed: int) -> None:
        constants = Constants(image.unit.program)
        self._image = image
        self._random = Random(seed)
        self._sampler = Sampler(constants, self._random)
        self._frontier = Frontier(image.unit, constants.data())
        self._unfinished = Unfinished()
        self._seeds: list[_Seed] = []
        self._features: set[tuple[int, int]] = set()  # a branch, and roughly how often it is taken
        self._shares = {self._fresh: 5, self._edited: 6, self._continued: 4, self._prolonged: 5}
        self._spent = dict.fromkeys(self._shares, 0)
        self._limits = (0.0, Deadline())  # of the run that is being made

    def run(self, most_fuel: float, deadline: Deadline) -> Outcome:
        self._limits = (most_fuel, deadline)
        ways = sorted(self._shares, key=lambda way: self._spent[way] / self._shares[way])
        way, outcome = next((way, outcome) for way in ways if (outcome := way()))
        self._spent[way] += effort(outcome)
        return outcome

    def _fresh(self) -> Outcome | None:
        like_a_seed = self._seeds and self._random.random() < 0.3
        return self._run_briefly([], self._sampler.pick(self._seeds).needed if like_a_seed else 0)

    def _edited(self) -> Outcome | None:
        if not self._seeds:
            return None
        recent = (-1 - int(len(self._seeds) * self._random.random() ** 2) for _ in range(3))
        seed = min((self._seeds[index] for index in recent), key=lambda seed: seed.spent)
        outcome = self._run_briefly(mutate(seed.genes, self._sampler, self._random), seed.needed)
        seed.spent += effort(outcome)
        return outcome

    def _continued(self) -> Outcome | None:
        return self._run_briefly(self._frontier.pick(self._random), 0) if self._frontier else None

    def _prolonged(self) -> Outcome | None:
        if longer := self._unfinished.take(self._sampler):
            return self._run(longer[0], min(longer[1], sum(self._spent.values()) // 2))
        return None

    def _run_briefly(self, genes: list[Gene], needed: int) -> Outcome:
        fuel = SHORT_RUN + 10 * self._image.unit.branches + max(250 * len(genes), needed)
        while self._random.random() < 0.3:
            fuel *= 2
        outcome = self._run(genes, fuel)
        if is_cut_short(outcome):
            self._unfinished.offer(genes_of(outcome.choices), fuel)
        return outcome

    def _run(self, genes: list[Gene], fuel: int) -> Outcome:
        most_fuel, deadline = self._limits
        self._sampler.start_run([gene.value for gene in genes[-8:]])
        self._frontier.watch(Guided(genes, self._sampler))
        self._image.unit.taken.clear()
        outcome = self._image.run(self._frontier, deadline, min(fuel, most_fuel))
        self._frontier.learn(outcome)
        self._learn(outcome)
        return outcome

    def _learn(self, outcome: Outcome) -> None:
        taken = self._image.unit.taken
        features = {(branch, min(count, 64).bit_length()) for branch, count in taken.items()}
        if not features <= self._features:
            self._features |= features
            kept, needed = (CUT_GENES, 0) if is_cut_short(outcome) else (MAX_GENES, outcome.fuel)
            self._seeds.append(_Seed(genes_of(outcome.choices[:kept]), needed))
            for choice in outcome.choices[:-1][-16:]:
                self._sampler.reward(choice.site, choice.value)
