"""The ranges at the loop heads of one procedure, by Bourdoncle's recursive strategy.

Each loop is solved afresh for each state that enters it, so nothing that it leaves alone is ever
widened (Amato and Scozzari, "Localizing widening and narrowing", SAS 2013). That is exponential in
the nesting, so once the work allowed for it is spent, loops resume from their last solution.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import count

from absint.domains.values.intervals import hull
from absint.frontend.ir.operands import Place
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.statements import Return
from absint.frontend.order import Component, components
from absint.frontend.passes.flow.access import written
from absint.frontend.passes.flow.graph import Order
from absint.frontend.passes.ranges.state import State, exceeding, join, send
from absint.frontend.passes.ranges.transfer import Callee, Flow, Results, Transfer
from absint.frontend.passes.ranges.widening import Ceilings, Tests, Widening, ceilings_in, tests_in

Pending = dict[int, State]

_LOCALIZED_WORK = 60_000  # statements executed
_LOCALIZED_VISITS = 24  # of one loop
_MOST_ROUNDS = 40
_MOST_RESUMED_ROUNDS = 12
_NARROWINGS = 2


@dataclass(frozen=True, slots=True)
class _Cycle:
    members: frozenset[int]
    written: dict[Place, None]
    tests: Tests
    ceilings: Ceilings


class Fixpoint:
    def __init__(self, flow: Flow, callee: Callee) -> None:
        self.flow = flow
        self.callee = callee
        self.heads: dict[int, State] = {}  # a head that is missing is unreachable
        self.work = 0
        self._returns: dict[int, Results] = {}
        self._cycles: dict[int, _Cycle] = {}
        self._visits: Counter[int] = Counter()
        self._solutions: dict[int, State] = {}

    def solve(self, entry: State) -> Results:
        """Finds `heads` for this entry state, and returns the ranges of the results."""
        self._visits.clear()
        self._returns.clear()
        self._interpret(self.flow.order, {ENTRY: dict(entry)}, nested=False)
        joined: Results = None
        for results in self._returns.values():
            joined = join_results(joined, results)
        return joined

    def _interpret(self, order: Order, pending: Pending, nested: bool) -> None:
        for item in order:
            if isinstance(item, Component):
                self.stabilise(item, pending, nested)
            elif item in pending:
                self._visit(item, pending.pop(item), pending)

    def _visit(self, label: int, state: State, pending: Pending) -> None:
        block = self.flow.blocks[label]
        self.work += len(block.statements) + 1
        transfer = Transfer(state, self.flow.tables, self.callee)
        if all(map(transfer.execute, self.flow.statements(label))):
            if isinstance(block.terminator, Return):
                self._returns[label] = tuple(map(transfer.evaluate, block.terminator.values))
            for target, leaving in self.flow.leave(label, transfer):
                send(pending, target, leaving)

    def stabilise(self, loop: Component[int], pending: Pending, nested: bool) -> None:
        """Replaces the states that enter a loop by those that leave it."""
        cycle = self._cycle(loop)
        entries = {label: pending.pop(label) for label in cycle.members.intersection(pending)}
        for inner in (loop, *components(loop.body)):
            self.heads.pop(inner.head, None)
        if not entries:
            return
        self._visits[loop.head] += 1
        resuming = self.work > _LOCALIZED_WORK or self._visits[loop.head] > _LOCALIZED_VISITS
        head, arriving, exits = self._ascend(loop, entries, resuming)
        for _ in range((not nested) if resuming else _NARROWINGS):
            if head is None or arriving is None or not exceeding(head, arriving):
                break
            head = arriving
            arriving, exits = self._iterate(loop, head, entries)
        if arriving is not None:
            self.heads[loop.head] = arriving
        for label, state in exits.items():
            send(pending, label, state)

    def _ascend(
        self, loop: Component[int], entries: Pending, resuming: bool
    ) -> tuple[State | None, State | None, Pending]:
        """An invariant of the head, with the results of the iteration that confirmed it."""
        cycle = self._cycle(loop)
        head = join(entries.get(loop.head), None)
        if resuming and head is not None and loop.head in self._solutions:
            self._resume(head, self._solutions[loop.head], cycle)
        widening = Widening(cycle.tests, cycle.ceilings, delay=0 if resuming else 1)
        for round in count():
            arriving, exits = self._iterate(loop, head, entries)
            if arriving is None:
                break
            if head is None:  # the loop is entered only in its middle
                head = arriving
                continue
            if not (grown := exceeding(arriving, head)):
                self._solutions[loop.head] = head
                break
            widening.enlarge(head, arriving, grown)
            if round >= (_MOST_RESUMED_ROUNDS if resuming else _MOST_ROUNDS):
                head = {place: r for place, r in head.items() if place not in cycle.written}
        return head, arriving, exits

    @staticmethod
    def _resume(head: State, solution: State, cycle: _Cycle) -> None:
        for place in cycle.written:
            if place in head and place in solution:
                head[place] = hull(head[place], solution[place])
            else:
                head.pop(place, None)

    def _iterate(
        self, loop: Component[int], head: State | None, entries: Pending
    ) -> tuple[State | None, Pending]:
        """Runs the body once. Gives all that arrives at the head, and all that leaves the loop."""
        pending = {label: dict(state) for label, state in entries.items() if label != loop.head}
        if head is not None:
            self._visit(loop.head, dict(head), pending)
        self._interpret(loop.body, pending, nested=True)
        return join(entries.get(loop.head), pending.pop(loop.head, None)), pending

    def _cycle(self, loop: Component[int]) -> _Cycle:
        if loop.head not in self._cycles:
            labels = loop.members
            blocks = [self.flow.blocks[label] for label in labels]
            tests = tests_in(blocks)
            self._cycles[loop.head] = _Cycle(
                frozenset(labels), written(blocks), tests, ceilings_in(blocks, tests)
            )
        return self._cycles[loop.head]


def join_results(a: Results, b: Results) -> Results:
    return b if a is None else a if b is None else tuple(map(hull, a, b))
