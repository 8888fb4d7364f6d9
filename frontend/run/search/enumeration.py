"""Runs every execution of a program whose only inputs are a few yes-or-no decisions.

Whether each allocation fails is such a decision, so this covers most closed programs on the heap.
"""

from absint.frontend.ir.sites import Calls, Choice, InputKind, InputSite
from absint.frontend.ir.types import BOOL, ScalarType
from absint.frontend.run.machine import Image
from absint.frontend.run.outcome import Ending, Outcome
from absint.optimizer.deadline import Deadline

MOST_EXECUTIONS = 512
_FUEL_PER_RUN = 1_000_000
_COMPLETE = (Ending.FINISHED, Ending.ASSUMPTION_FAILED, Ending.CHECK_FAILED)


def is_enumerable(outcome: Outcome) -> bool:
    """Whether the run is a whole execution, and depends on nothing but decisions."""
    is_whole = outcome.ending in _COMPLETE and not outcome.partial
    return is_whole and all(map(_is_decision, outcome.choices))


def _is_decision(choice: Choice) -> bool:
    is_result = choice.site.kind in (InputKind.EXTERNAL, InputKind.NONDET)
    return is_result and choice.type == BOOL and choice.offset is None


class _Decisions:
    """The oracle that gives these values in turn, and then 0."""

    def __init__(self, values: list[int]) -> None:
        self._values = iter(values)

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        return next(self._values, 0), 1


class Enumeration:
    """A depth-first search of the tree of decisions."""

    def __init__(self, image: Image) -> None:
        self.executions: tuple[Outcome, ...] = ()  # all of them, once the search has succeeded
        self._image = image
        self._found: list[Outcome] = []
        self._pending: list[list[int]] = [[]]

    @property
    def is_over(self) -> bool:
        return not self._pending

    def run_next(self, deadline: Deadline) -> Outcome:
        prefix = self._pending.pop()
        outcome = self._image.run(_Decisions(prefix), deadline, _FUEL_PER_RUN)
        self._found.append(outcome)
        later = len(outcome.choices) - len(prefix)
        is_small = len(self._found) + len(self._pending) + later <= MOST_EXECUTIONS
        if is_small and is_enumerable(outcome):
            self._pending += [[*prefix, *[0] * zeros, 1] for zeros in range(later)]
            self.executions = () if self._pending else tuple(self._found)
        else:
            self._pending.clear()
        return outcome
