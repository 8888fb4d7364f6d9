"""Abstract execution of the blocks of one procedure."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol, assert_never

from absint.cost.bounds.state.observations import Observations
from absint.cost.bounds.state.paths import Path
from absint.cost.bounds.state.tally import Account
from absint.cost.bounds.stepper import Stepper
from absint.cost.program.probes import Probe, with_probes
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, reads
from absint.frontend.ir.program import Procedure
from absint.frontend.ir.sites import CheckKind, Loop
from absint.frontend.order import Component, nodes
from absint.frontend.passes.flow.access import written
from absint.frontend.passes.flow.graph import Order
from absint.frontend.passes.ranges.evaluation import Ranges
from absint.frontend.passes.ranges.transfer import Flow
from absint.optimizer.deadline import Deadline

END, RETURN = -1, -2
"""Labels for paths that end the execution, and for those that leave the procedure."""


@dataclass(frozen=True, slots=True)
class Cycle:
    labels: frozenset[int]
    leaving: Order  # the body, up to the last block that can leave the loop
    changed: tuple[Place, ...]  # live at the head, and written
    steady: tuple[e.Var, ...]  # live at the head, and only read


class Routine:
    """A procedure, with what does not depend on the state that it runs in."""

    def __init__(
        self, procedure: Procedure, invariants: Mapping[int, Ranges], deadline: Deadline
    ) -> None:
        self.procedure = procedure
        self.invariants = invariants
        self.flow = Flow(procedure.blocks, {}, deadline)
        self.code = {at: tuple(with_probes(b.statements)) for at, b in procedure.blocks.items()}
        self.results = tuple(
            e.Var(f"@result:{n}", type) for n, type in enumerate(procedure.results)
        )
        self._cycles: dict[int, Cycle] = {}

    def cycle(self, loop: Component[int]) -> Cycle:
        if loop.head not in self._cycles:
            blocks = [self.procedure.blocks[label] for label in loop.members]
            changed, live = written(blocks), self.flow.live.at(loop.head)
            read = {p for b in blocks for item in b.statements for p in reads(item)}
            read.update(place for block in blocks for place in reads(block.terminator))
            self._cycles[loop.head] = Cycle(
                frozenset(loop.members),
                self._up_to_last_exit(loop),
                tuple(place for place in live if place in changed),
                tuple(p for p in live if p in read and p not in changed and isinstance(p, e.Var)),
            )
        return self._cycles[loop.head]

    def _up_to_last_exit(self, loop: Component[int]) -> Order:
        blocks, inside = self.procedure.blocks, set(loop.members)
        for length in range(len(loop.body), 0, -1):
            labels = nodes(loop.body[length - 1 : length])
            if not all(inside.issuperset(s.successors(blocks[at].terminator)) for at in labels):
                return loop.body[:length]
        return ()


@dataclass(slots=True)
class Pass:
    """One pass through some blocks."""

    routine: Routine
    allowance: int  # the statements that unrolling one loop may take
    observations: Observations
    is_trial: bool = False  # only the states that come out matter
    width: int = 1  # paths that are kept apart at a block
    pending: dict[int, list[Path]] = field(default_factory=dict)

    def send(self, label: int, path: Path) -> None:
        waiting = self.pending.setdefault(label, [])
        if len(waiting) < (self.width if label >= 0 else 1):
            waiting.append(path)
        else:
            waiting[-1].absorb(path)

    def end(self, path: Path, account: Account) -> None:
        self.send(END, path.bare(account))


class Nested(Protocol):
    """Runs what lies within a block order: its loops and calls."""

    def loop(self, loop: Component[int], at: Pass) -> None: ...

    def call(self, call: s.Invoke, stepper: Stepper, at: Pass) -> bool: ...


class Interpreter:
    """An execution counts if it fails a check of a kind in `endings`, or else if `normal`."""

    def __init__(
        self, nested: Nested, endings: Collection[CheckKind], normal: bool, deadline: Deadline
    ) -> None:
        self.work = 0
        self._nested = nested
        self._endings = endings
        self._normal = normal
        self._deadline = deadline

    def sweep(self, order: Order, at: Pass) -> None:
        for item in order:
            if isinstance(item, Component):
                self._nested.loop(item, at)
            else:
                for path in at.pending.pop(item, ()):
                    self.visit(item, path, at)

    def visit(self, label: int, path: Path, at: Pass) -> None:
        routine = at.routine
        stepper = Stepper(path, routine.flow.tables)
        self.work += len(routine.code[label]) + 1
        self._deadline.poll()
        for item in routine.code[label]:
            if isinstance(item, Probe):
                self._probe(item, stepper, at)
            elif isinstance(item, s.Invoke):
                if not self._nested.call(item, stepper, at):
                    return
            elif isinstance(item, s.Check):
                if not self._check(item, stepper, at):
                    return
            elif not stepper.execute(item):
                return
        self._leave(label, stepper, at)

    def _probe(self, probe: Probe, stepper: Stepper, at: Pass) -> None:
        path, subject = stepper.path, probe.subject
        if subject is None:
            if self._normal:
                at.end(path, path.account)
            return
        found, form = stepper.value(probe.value)
        if isinstance(subject, Loop):
            at.observations.count(subject, found[1])
        elif isinstance(subject, int):
            account = list(path.account)
            account[subject] = account[subject].charge(found, form)
            path.account = tuple(account)

    def _check(self, check: s.Check, stepper: Stepper, at: Pass) -> bool:
        kind = check.site.kind
        if kind in self._endings or kind is CheckKind.UNSUPPORTED:
            if (failing := stepper.fork()).assume(check.condition, False):
                at.end(failing.path, failing.path.account)
                if kind is CheckKind.UNSUPPORTED:
                    at.observations.unsupported[check.site] = None
            return stepper.execute(check)
        if not (passes := stepper.execute(check)):
            at.observations.failures[check.site] = None
        return passes

    def _leave(self, label: int, stepper: Stepper, at: Pass) -> None:
        routine, path = at.routine, stepper.path
        match end := routine.procedure.blocks[label].terminator:
            case s.Jump(target):
                self._follow(label, target, path, at)
            case s.Branch(e.Const(value), then, otherwise):
                self._follow(label, then if value else otherwise, path, at)
            case s.Branch(condition, then, otherwise):
                low, high = stepper.transfer.evaluate(condition)
                if low or high:
                    is_certain = not low <= 0 <= high
                    taken = stepper if is_certain else stepper.fork()
                    if taken.assume(condition, True):
                        self._follow(label, then, taken.path, at)
                if low <= 0 <= high and stepper.assume(condition, False):
                    self._follow(label, otherwise, path, at)
            case s.Return(values):
                leaving = path.bare(path.account)
                for result, expr in zip(routine.results, values, strict=True):
                    leaving.ranges[result], form = stepper.value(expr)
                    leaving.set_form(result, form)
                at.send(RETURN, leaving)
            case s.Halt():
                pass
            case _:
                assert_never(end)

    @staticmethod
    def _follow(source: int, target: int, path: Path, at: Pass) -> None:
        for place in at.routine.flow.dies(source, target):
            path.ranges.pop(place, None)
            path.forms.pop(place, None)
        at.send(target, path)
