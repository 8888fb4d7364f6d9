"""Runs every execution of a program whose only inputs are a few yes-or-no decisions.

Whether each allocation fails is such a decision, so this covers most closed programs on the heap.
"""

from dataclasses import replace

from absint.frontend.ir.sites import Calls, Choice, InputKind, InputSite, OrderSite
from absint.frontend.ir.types import BOOL, ScalarType
from absint.frontend.run.machine import Image
from absint.frontend.run.orders import Orders, other_orders
from absint.frontend.run.outcome import Ending, Outcome
from absint.optimizer.deadline import Deadline

MOST_EXECUTIONS = 512
_FUEL_PER_RUN = 1_000_000
_COMPLETE = (Ending.FINISHED, Ending.ASSUMPTION_FAILED, Ending.CHECK_FAILED)


def is_enumerable(outcome: Outcome) -> bool:
    """Whether the run, as far as it went, may depend on nothing but decisions and orders."""
    if outcome.ending is Ending.OUT_OF_FUEL and outcome.fuel < _FUEL_PER_RUN:
        outcome = replace(outcome, ending=Ending.FINISHED)
    return _has_only_decisions(outcome) and (not outcome.partial or bool(outcome.orders))


def _has_only_decisions(outcome: Outcome) -> bool:
    return outcome.ending in _COMPLETE and all(map(_is_decision, outcome.choices))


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
    """A depth-first search of the tree of decisions, for each choice of orders of evaluation."""

    def __init__(self, image: Image) -> None:
        self.executions: tuple[Outcome, ...] = ()  # all of them, once the search has succeeded
        self._image = image
        self._found: list[Outcome] = []
        self._pending: list[list[int]] = [[]]
        self._orders: Orders = {}  # of the present tree
        self._reached: dict[OrderSite, None] = {}  # in the present tree
        self._other_orders: list[Orders] = []

    @property
    def is_over(self) -> bool:
        return not self._pending

    def run_next(self, deadline: Deadline) -> Outcome:
        """The outcome names a failed check only if that does not rest on the orders taken."""
        prefix, orders = self._pending.pop(), self._orders
        outcome = self._image.run_in_order(_Decisions(prefix), deadline, _FUEL_PER_RUN, orders)
        self._found.append(outcome)
        self._reached.update(dict.fromkeys(outcome.orders))
        later = len(outcome.choices) - len(prefix)
        is_small = len(self._found) + len(self._pending) + later <= MOST_EXECUTIONS
        if is_small and _has_only_decisions(outcome) and not outcome.partial:
            self._pending += [[*prefix, *[0] * zeros, 1] for zeros in range(later)]
            if not self._pending:
                self._next_tree()
        else:
            self._pending.clear()
        if outcome.site is None or not outcome.orders:
            return outcome
        if orders:
            return replace(outcome, ending=Ending.INCONCLUSIVE, site=None, partial=True)
        return self._image.run(_Decisions(prefix), deadline, _FUEL_PER_RUN)

    def _next_tree(self) -> None:
        if (others := other_orders(self._orders, self._reached)) is None:
            return
        self._other_orders += others
        if self._other_orders:
            self._orders, self._reached, self._pending = self._other_orders.pop(), {}, [[]]
        else:
            self.executions = tuple(self._found)
