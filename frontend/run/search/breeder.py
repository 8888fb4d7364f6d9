"""Chooses the inputs of each next run, from what earlier runs reached."""

from random import Random

from absint.frontend.deadline import Deadline
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Ending, Outcome
from absint.frontend.run.search.constants import Constants
from absint.frontend.run.search.dice import Dice
from absint.frontend.run.search.genes import Gene, Guided, genes_of
from absint.frontend.run.search.mutation import mutate
from absint.frontend.run.search.shrink import effort
from absint.frontend.run.search.states import Frontier
from absint.frontend.run.search.unfinished import Unfinished

SHORT_RUN = 3_000
"""The least fuel for a run. It grows with the program, and with the inputs given."""
LONG_SHARE = 0.3
"""The part of the fuel that goes to repeating runs that were cut short."""
MAX_GENES, CUT_GENES = 2_000, 40
"""How many inputs are kept of a run that ended, and of one that was cut short."""


def is_cut_short(outcome: Outcome) -> bool:
    """Whether more fuel could take it further."""
    return outcome.ending is Ending.OUT_OF_FUEL and not outcome.reason


class Breeder:
    def __init__(self, image: Image, seed: int) -> None:
        constants = Constants(image.unit.program)
        self._image = image
        self._random = Random(seed)
        self._dice = Dice(constants, self._random)
        self._frontier = Frontier(image.unit, constants.data())
        self._unfinished = Unfinished()
        self._corpus: list[tuple[list[Gene], int]] = []  # with the fuel that it took to end
        self._features: set[tuple[int, int]] = set()  # a branch, and roughly how often it is taken
        self._spent = self._spent_long = 0

    def run(self, most_fuel: float, deadline: Deadline) -> Outcome:
        affordable = self._spent_long < LONG_SHARE * self._spent
        longer = self._unfinished.take(self._dice) if affordable else None
        genes, fuel = longer or self._next()
        if longer:
            fuel = min(fuel, self._spent // 2)
        self._dice.shake([gene.value for gene in genes[-8:]])
        self._frontier.watch(Guided(genes, self._dice))
        self._image.unit.taken.clear()
        outcome = self._image.run(self._frontier, deadline, min(fuel, most_fuel))
        self._spent += effort(outcome)
        if longer:
            self._spent_long += effort(outcome)
        elif is_cut_short(outcome):
            self._unfinished.offer(genes_of(outcome.choices), fuel)
        self._frontier.learn(outcome)
        self._learn(outcome)
        return outcome

    def _next(self) -> tuple[list[Gene], int]:
        roll, genes, needed = self._random.random(), [], 0
        if roll < 0.3 and self._frontier:
            genes = self._frontier.pick(self._random)
        elif roll < 0.7 and self._corpus:
            recent = -1 - int(len(self._corpus) * self._random.random() ** 2)
            genes, needed = self._corpus[recent]
            genes = mutate(genes, self._dice, self._random)
        elif roll < 0.8 and self._corpus:
            needed = self._dice.pick(self._corpus)[1]
        fuel = SHORT_RUN + 10 * self._image.unit.branches + max(250 * len(genes), needed)
        while self._random.random() < 0.3:
            fuel *= 2
        return genes, fuel

    def _learn(self, outcome: Outcome) -> None:
        taken = self._image.unit.taken
        features = {(branch, min(count, 64).bit_length()) for branch, count in taken.items()}
        if not features <= self._features:
            self._features |= features
            kept, needed = (CUT_GENES, 0) if is_cut_short(outcome) else (MAX_GENES, outcome.fuel)
            self._corpus.append((genes_of(outcome.choices[:kept]), needed))
            for choice in outcome.choices[:-1][-16:]:
                self._dice.reward(choice.site, choice.value)
