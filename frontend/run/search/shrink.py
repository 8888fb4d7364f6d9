"""Makes the inputs of a violation fewer and smaller."""

from absint.frontend.deadline import Deadline
from absint.frontend.ir.types import IntType
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Outcome
from absint.frontend.run.search.genes import Gene, Guided, genes_of
from absint.frontend.run.state.inputs import UNFORCED
from absint.frontend.run.state.script import Script

LONG_EXECUTION = 1_000_000
FUEL_PER_RUN = 1_000
"""What a run costs beside its statements."""


def effort(outcome: Outcome) -> int:
    return outcome.fuel + FUEL_PER_RUN


def drawbacks(outcome: Outcome) -> tuple[bool, bool]:
    """Whether a harness cannot force its inputs, and whether it would run for long."""
    unforced = any(choice.site.kind in UNFORCED for choice in outcome.choices)
    return unforced, outcome.skipped > LONG_EXECUTION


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
        for field in ("repeat", "value"):
            at = 0
            while at < len(self._genes) and self._may_go_on():
                self._lessen(at, field)
                at += 1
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

    def _lessen(self, at: int, field: str) -> None:
        """Tries the least magnitudes, and then bisects."""
        gene = self._genes[at]
        if field == "value" and not isinstance(gene.type, IntType):
            return
        number: int = getattr(gene, field)
        sign, bad, good = (-1 if number < 0 else 1), (0 if field == "repeat" else -1), abs(number)
        while good - bad > 1 and self._may_go_on():
            if at >= len(self._genes) or self._genes[at].place != gene.place:
                return
            guess = bad + 1 if bad < 2 else good - 1 if good == abs(number) else (bad + good) // 2
            changed = self._genes[at]._replace(**{field: sign * guess})  # type: ignore[arg-type]
            if self._accept([*self._genes[:at], changed, *self._genes[at + 1 :]]):
                good = guess
            elif guess == abs(number) - 1 and guess > 1 << 16:
                return  # a boundary, which bisection would take long to confirm
            elif guess == abs(number) - 1 and guess > bad + 1:
                good, number = guess, 0
            else:
                bad = guess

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
