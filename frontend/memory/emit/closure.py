"""Closes procedures: the state that one shares with its callers passes through each `Invoke`."""

from dataclasses import dataclass

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE
from absint.frontend.ir.program import ENTRY, Block, Procedure
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.reach import Reach
from absint.frontend.memory.emit.builder import Builder, Draft, OpenInvoke, Slot
from absint.frontend.memory.emit.control import Translation
from absint.frontend.memory.emit.state import State
from absint.frontend.passes.flow.graph import last_first
from absint.optimizer.deadline import Deadline


@dataclass(slots=True)
class _Interface:
    """Ordered sets. What is written is also used, since the write may not happen."""

    used: dict[Slot, None]
    written: dict[Slot, None]

    def include(self, other: "_Interface", procedure: Activation) -> bool:
        before = len(self.used) + len(self.written)
        self.used.update((slot, None) for slot in other.used if slot.owner is not procedure)
        self.written.update((slot, None) for slot in other.written if slot.owner is not procedure)
        return len(self.used) + len(self.written) > before

    @property
    def returned(self) -> list[Slot]:
        return [slot for slot in self.written if not slot.indexed]


class _Frames:
    """Finds the shared slots that one call leaves alone."""

    def __init__(self, state: State) -> None:
        self._reach = Reach(state.analysis)
        self._homes = state.homes()

    def of(self, call: OpenInvoke, shared: _Interface) -> dict[Slot, bool]:
        """Each with whether it is part of an object that does not exist then, so has no value."""
        if call.origin is None:
            return {}
        untouched, frame = self._reach.untouched(*call.origin), {}
        for slot in filter(self._homes.__contains__, (*shared.used, *shared.written)):
            region, is_view = self._homes[slot]
            if region in untouched:
                frame[slot] = is_view and not region.exists_during(call.origin[0])
        return frame


def close(translations: dict[Activation, Translation], deadline: Deadline) -> dict[str, Procedure]:
    builders = {root: translation.out for root, translation in translations.items()}
    interfaces = _interfaces(builders, deadline)
    frames = _Frames(next(iter(translations.values())).state)
    procedures = {}
    for root, translation in translations.items():
        out, shared = translation.out, interfaces[root]
        deadline.poll()
        blocks = {label: _block(out, d, interfaces, frames) for label, d in enumerate(out.drafts)}
        tables = translation.state.tables
        setup = [s.ArrayTable(a, tables[slot]) for slot, a in out.arrays.items() if slot in tables]
        blocks[ENTRY] = Block((*setup, *blocks[ENTRY].statements), blocks[ENTRY].terminator)
        procedures[root.function.name] = Procedure(
            root.function.name,
            (*out.parameters, *map(out.variable, shared.used)),
            (*out.results, *(slot.type for slot in shared.returned)),
            {label: blocks[label] for label in sorted(last_first(blocks))},
        )
    return procedures


def _interfaces(
    builders: dict[Activation, Builder], deadline: Deadline
) -> dict[Activation, _Interface]:
    interfaces = {root: _Interface({}, {}) for root in builders}
    _, *invoked = builders
    for root in invoked:
        own = _Interface(dict.fromkeys(builders[root].variables), builders[root].written)
        interfaces[root].include(own, root)
    changed = True
    while changed:
        changed = False
        for root in reversed(invoked):
            deadline.poll()
            for callee in builders[root].invoked:
                if callee is not root:
                    changed |= interfaces[root].include(interfaces[callee], root)
    return interfaces


def _block(
    out: Builder, draft: Draft, interfaces: dict[Activation, _Interface], frames: _Frames
) -> Block[s.FlatStatement]:
    statements: list[s.FlatStatement] = []
    for statement in draft.statements:
        if isinstance(statement, OpenInvoke):
            shared_state = interfaces[statement.callee]
            statements += _invoke(out, statement, shared_state, frames.of(statement, shared_state))
        else:
            statements.append(statement)
    terminator = draft.terminator
    if isinstance(terminator, s.Return):
        shared = map(out.variable, interfaces[out.root].returned)
        terminator = s.Return((*terminator.values, *shared))
    return Block(tuple(statements), terminator, draft.loop, draft.calls)


def _invoke(
    out: Builder, call: OpenInvoke, shared: _Interface, frame: dict[Slot, bool]
) -> list[s.FlatStatement]:
    function = call.callee.function
    passed = (FALSE if frame.get(slot) else out.variable(slot) for slot in shared.used)
    arguments = (*call.arguments, *passed)
    returned = (
        out.temporary(slot.type) if slot in frame else out.variable(slot)
        for slot in shared.returned
    )
    results = (*call.results, *returned)
    reason = f"an array that {function.source_name} writes, where it is not inlined"
    changed = (slot for slot in shared.written if slot in out.arrays and slot not in frame)
    forgotten = (s.Havoc(out.arrays[slot], reason, function.location) for slot in changed)
    return [s.Invoke(function.name, arguments, results), *forgotten]
