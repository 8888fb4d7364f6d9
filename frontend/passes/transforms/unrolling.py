"""Exact unrolling of the loops whose tests the ranges decide."""

from dataclasses import dataclass, field, replace

from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY, Block, FlatProgram
from absint.frontend.order import Component
from absint.frontend.passes.flow.access import FlatBlock, size
from absint.frontend.passes.flow.graph import Order, retarget, tidy_program
from absint.frontend.passes.ranges.fixpoint import Fixpoint
from absint.frontend.passes.ranges.procedures import ProgramRanges, Summary
from absint.frontend.passes.ranges.state import State, absorb
from absint.frontend.passes.ranges.transfer import Callee, Transfer
from absint.frontend.passes.transforms.rewriting import specialise
from absint.frontend.passes.transforms.scalars import split_arrays
from absint.optimizer.deadline import Deadline

_ATTEMPTS = 4  # times the budget that may be spent in all, failures included


@dataclass(frozen=True, slots=True)
class Unrolling:
    program: FlatProgram
    work: int  # statements copied, in failed attempts too
    wants_more: bool  # whether the budget stopped a loop whose tests had all been decided


def unroll(
    flat: FlatProgram, deadline: Deadline, budget: int = 5000, undecided: int = 12
) -> FlatProgram:
    """The program of `unrolling`."""
    return unrolling(flat, deadline, budget, undecided).program


def unrolling(flat: FlatProgram, deadline: Deadline, budget: int, undecided: int = 12) -> Unrolling:
    """A program with the same executions, which grows by at most about `budget` statements.

    A loop may have `undecided` iterations in which it could also end, as `i < n` has for small n.
    Gives `flat` itself if no loop can be unrolled. The copies that remain of a loop's head no
    longer see all its iterations, so their invariants are not invariants of the C loop.
    """
    program = tidy_program(flat, deadline)
    analysis = ProgramRanges(program, deadline, {})
    allowance = _Allowance(budget, _ATTEMPTS * budget, undecided)
    procedures = dict(program.procedures)
    for name, summary in analysis.summaries.items():
        if summary.arguments.ranges is None:
            continue
        blocks = _Unroller(summary, analysis.results, allowance).run()
        procedures[name] = split_arrays(replace(summary.procedure, blocks=blocks), budget)
    if allowance.unrolled:
        flat = tidy_program(replace(program, procedures=procedures), deadline)
    return Unrolling(flat, _ATTEMPTS * budget - allowance.work, allowance.wants_more)


@dataclass(slots=True)
class _Allowance:
    growth: int
    work: int
    undecided: int
    unrolled: int = 0
    wants_more: bool = False


@dataclass(slots=True)
class _Arrival:
    """The edges that wait for the next copy of a block: the labels they go to, and their state."""

    labels: list[int]
    state: State


@dataclass(slots=True)
class _Draft:
    """New blocks, which a failed attempt can throw away."""

    pending: dict[int, _Arrival]
    blocks: dict[int, FlatBlock] = field(default_factory=dict)
    decided: set[int] = field(default_factory=set)  # old blocks whose branch went one way only

    def send(self, target: int, arrival: _Arrival) -> None:
        if (waiting := self.pending.setdefault(target, arrival)) is not arrival:
            waiting.labels += arrival.labels
            absorb(waiting.state, arrival.state)

    def adopt(self, other: "_Draft") -> None:
        self.blocks.update(other.blocks)
        self.decided |= other.decided
        for target, arrival in other.pending.items():
            self.send(target, arrival)


class _Unroller:
    def __init__(self, summary: Summary, callee: Callee, allowance: _Allowance) -> None:
        self._entry = summary.entry
        self._flow = summary.fixpoint.flow
        self._fixpoint = Fixpoint(self._flow, callee)
        self._callee = callee
        self._allowance = allowance
        self._labels = ENTRY
        self._failed: set[int] = set()

    def run(self) -> dict[int, FlatBlock]:
        draft = _Draft({ENTRY: _Arrival([ENTRY], self._entry)})
        self._emit(self._flow.order, draft)
        return draft.blocks

    def _emit(self, order: Order, draft: _Draft) -> None:
        for item in order:
            if not isinstance(item, Component):
                if item in draft.pending:
                    self._copy(item, draft)
                continue
            entered = set(item.members).intersection(draft.pending)
            if entered and not (entered == {item.head} and self._unroll(item, draft)):
                self._keep(item, entered, draft)

    def _fresh(self) -> int:
        self._labels += 1
        return self._labels

    def _copy(self, label: int, draft: _Draft) -> int:
        arrival = draft.pending.pop(label)
        transfer = Transfer(arrival.state, self._flow.tables, self._callee)
        block, edges = specialise(self._flow, label, transfer)
        targets = {target: self._fresh() for target, _ in edges}
        for target, state in edges:
            draft.send(target, _Arrival([targets[target]], state))
        if len(edges) == 1:
            draft.decided.add(label)
        new, *others = arrival.labels
        draft.blocks[new] = replace(
            block, terminator=retarget(block.terminator, targets.__getitem__)
        )
        draft.blocks.update(dict.fromkeys(others, Block((), s.Jump(new))))
        return new

    def _unroll(self, loop: Component[int], draft: _Draft) -> bool:
        allowance = self._allowance
        if loop.head in self._failed or allowance.work <= 0:
            return False
        entry = draft.pending[loop.head]
        attempt = _Draft({loop.head: _Arrival(list(entry.labels), dict(entry.state))})
        before = allowance.growth, allowance.unrolled
        if not self._run_out(loop, attempt):
            allowance.growth, allowance.unrolled = before
            self._failed.add(loop.head)
            return False
        allowance.unrolled += 1
        del draft.pending[loop.head]
        draft.adopt(attempt)
        return True

    def _run_out(self, loop: Component[int], attempt: _Draft) -> bool:
        """Copies the body until no edge leads back, and tells whether that came about."""
        allowance, tests = self._allowance, self._tests(loop)
        undecided = 0
        while arrival := attempt.pending.pop(loop.head, None):
            state, growth = dict(arrival.state), allowance.growth
            iteration = _Draft({loop.head: arrival})
            first = self._copy(loop.head, iteration)
            iteration.blocks[first] = replace(iteration.blocks[first], loop=None)
            self._emit(loop.body, iteration)
            spent = size(b for b in iteration.blocks.values() if b.statements) + 1
            allowance.work -= spent - (growth - allowance.growth)
            allowance.growth = growth - spent
            undecided += tests.isdisjoint(iteration.decided)
            again = iteration.pending.get(loop.head)
            if again and (undecided > allowance.undecided or again.state == state):
                return False
            if min(allowance.growth, allowance.work) < 0:
                allowance.wants_more |= not undecided
                return False
            attempt.adopt(iteration)
        return True

    def _tests(self, loop: Component[int]) -> set[int]:
        """The blocks that can leave the loop, other than for a failed check."""
        blocks, inside = self._flow.blocks, set(loop.members)
        leaving = [
            (label, isinstance(blocks[target].terminator, s.Halt))
            for label in inside
            for target in s.successors(blocks[label].terminator)
            if target not in inside
        ]
        return {label for label, halts in leaving if not halts} or {label for label, _ in leaving}

    def _keep(self, loop: Component[int], entered: set[int], draft: _Draft) -> None:
        """Copies the loop as a loop, under its invariant. Inner loops may still be unrolled."""
        inner = _Draft({label: draft.pending.pop(label) for label in sorted(entered)})
        entries = {label: arrival.state for label, arrival in inner.pending.items()}
        self._fixpoint.stabilise(loop, entries, nested=False)
        entry = inner.pending.pop(loop.head, None)
        loose = entry.labels if entry else []
        end: s.Terminator = s.Halt()
        if (invariant := self._fixpoint.heads.get(loop.head)) is not None:
            inner.pending[loop.head] = _Arrival([self._fresh()], dict(invariant))
            end = s.Jump(self._copy(loop.head, inner))
        self._emit(loop.body, inner)
        if back := inner.pending.pop(loop.head, None):
            loose += back.labels
        inner.blocks.update(dict.fromkeys(loose, Block((), end)))
        draft.adopt(inner)
