"""Runs under the other orders of evaluation, so that no result rests on one of them.

A compiler picks one order for each expression. A run takes the first, unless it is told another.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from absint.frontend.ir.sites import Calls, Choice, InputSite, OrderSite
from absint.frontend.ir.types import ScalarType
from absint.frontend.run.outcome import Ending, Outcome
from absint.frontend.run.state.inputs import FOREVER, Oracle

MAX_RUNS = 64

Orders = Mapping[OrderSite, int]
Run = Callable[[Oracle, Orders], Outcome]


def in_any_order(first: Outcome, run: Run) -> Outcome:
    """The outcome of a run that took the first orders, as far as it holds for every compiler."""
    others = _OtherOrders(first, run)
    if first.exhaustive and others.agree(lambda _: True, _behaviour):
        result = first
    elif first.site is None or others.agree(lambda site: not site.settled, lambda each: each.site):
        result = replace(first, partial=True)
    else:
        place = next(site.location for site in first.orders if not site.settled)
        reason = f"the execution depends on the order of evaluation at {place}"
        ending = Ending.INCONCLUSIVE
        result = replace(first, ending=ending, site=None, reason=reason, partial=True)
    return replace(result, fuel=first.fuel + others.fuel)


def other_orders(fixed: Orders, reached: Iterable[OrderSite]) -> list[Orders] | None:
    """What is left to try once these sites were reached under `fixed`. None if it is too much."""
    others: list[Orders] = []
    for site in reached:
        if site not in fixed:
            if not site.count and not site.settled:
                return None
            others += ({**fixed, site: order} for order in range(1, site.count))
            fixed = {**fixed, site: 0}
    return others


def _behaviour(outcome: Outcome) -> object:
    """The globals without a declaration hold the costs that are measured."""
    counters = {v: value for v, value in outcome.globals.items() if v.declaration is None}
    return outcome.ending, outcome.site, outcome.exhaustive, outcome.undecided, counters


class _OtherOrders:
    def __init__(self, first: Outcome, run: Run) -> None:
        self._first = first
        self._run = run
        self.fuel = 0

    def agree(self, varied: Callable[[OrderSite], bool], on: Callable[[Outcome], object]) -> bool:
        """Whether all orders at the varied sites give the same. False if there are too many."""
        pending: list[Orders] = [{}]
        for _ in range(MAX_RUNS):
            fixed, outcome = pending.pop(), self._first
            if fixed:
                outcome = self._run(_Tape(outcome.choices), fixed)
                self.fuel += outcome.fuel
            if on(outcome) != on(self._first):
                return False
            if (others := other_orders(fixed, filter(varied, outcome.orders))) is None:
                return False
            pending += others
            if not pending:
                return True
        return False


class _Tape:
    """Gives the inputs of each place in the source in turn, since each order has its own sites."""

    def __init__(self, choices: Iterable[Choice]) -> None:
        self._values: dict[object, deque[Choice]] = defaultdict(deque)
        for choice in choices:
            self._values[choice.site.location, choice.site.name, choice.offset].append(choice)

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        if not (values := self._values[site.location, site.name, offset]):
            return 0, FOREVER
        choice = values.popleft()
        return choice.value, choice.repeat
