"""Makes the inputs of a violation fewer and smaller."""

from collections.abc import Callable

from absint.frontend.ir.types import IntType
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Outcome
from absint.frontend.run.search.genes import Gene, Guided, genes_of
from absint.frontend.run.state.inputs import is_forcible
from absint.frontend.run.state.script import Script
from absint.optimizer.deadline import Deadline

LONG_EXECUTION = 1_000_000
FUEL_PER_RUN = 1_000
"""What a run costs beside its statements."""


def effort(outcome: Outcome) -> int:
    return outcome.fuel + FUEL_PER_RUN


def drawbacks(outcome: Outcome) -> tuple[bool, bool]:
    """Whether a harness cannot force its inputs, and whether it would run for long."""
    return not all(map(is_forcible, outcome.choices)), outcome.skipped > LONG_EXECUTION


class Shrinker:
    def __init__(self, image: Image, outcome: Outcome, fuel: int, deadline: Deadline) -> None:
        self.spent = 0
        self._image = image
        self._best = outcome
        self._genes = genes_of(outcome.choices)
        self._fuel = fuel
        self._deadline = deadline

    def shrink(self) -> Outcome:
        size = len(self._genes)
        while size and self._may_go_on():
            self._drop_chunks(size)
            size //= 2
        for at in range(len(self._genes)):
            self._lessen(at)
        return self._best

    def _may_go_on(self) -> bool:
        return self.spent < self._fuel and not self._deadline.passed

    def _drop_chunks(self, size: int) -> None:
        at = 0
        while at < len(self._genes) and self._may_go_on():
            before = len(self._genes)
            self._accept(self._genes[:at] + self._genes[at + size :])
            if len(self._genes) == before:
                at += size

    def _lessen(self, at: int) -> None:
        if at >= len(self._genes):
            return
        gene = self._genes[at]
        repeat = self._least(1, gene.repeat, lambda n: self._swap(at, gene._replace(repeat=n)))
        sign = -1 if gene.value < 0 else 1
        # Only for an integer does a smaller number mean a smaller value.
        most = abs(gene.value) if isinstance(gene.type, IntType) else min(1, gene.value)
        self._least(0, most, lambda n: self._swap(at, gene._replace(value=sign * n, repeat=repeat)))

    def _least(self, low: int, high: int, works: Callable[[int], bool]) -> int:
        """A small number that works, as `high` does. Most are tiny, or at their limit already."""
        for guess in range(low, min(low + 2, high)):
            if self._may_go_on() and works(guess):
                return guess
        low += 2
        if high <= low or not self._may_go_on() or not works(high - 1):
            return high
        high -= 1
        while low < high and self._may_go_on():
            middle = (low + high) // 2
            low, high = (low, middle) if works(middle) else (middle + 1, high)
        return high

    def _swap(self, at: int, gene: Gene) -> bool:
        return self._accept([*self._genes[:at], gene, *self._genes[at + 1 :]])

    def _accept(self, genes: list[Gene]) -> bool:
        oracle = Guided(genes, Script(()))
        outcome = self._image.run(oracle, self._deadline, 2 * self._best.fuel + 20_000)
        self.spent += effort(outcome)
        if outcome.site is not self._best.site or len(outcome.choices) > len(self._genes):
            return False
        if drawbacks(outcome) > drawbacks(self._best):
            return False
        self._best, self._genes = outcome, genes_of(outcome.choices)
        return True
