"""Frees an exact region for a new object, by redirecting the pointers into it to the summary."""

from collections.abc import Iterator
from dataclasses import replace

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import TRUE, Const
from absint.frontend.ir.types import BOOL, PointerType
from absint.frontend.memory.analysis.allocations import held_across
from absint.frontend.memory.analysis.facts import is_pointer
from absint.frontend.memory.analysis.regions import Region
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.queries import SUMMARY
from absint.frontend.memory.emit.state import Holder
from absint.frontend.memory.emit.terms import all_of, any_of, ite, negation
from absint.frontend.memory.emit.values import Values


def allocations(values: Values, site: s.Allocate, twins: list[s.Allocate]) -> Iterator[s.Allocate]:
    """Enters a branch for each exact region. It takes one that nothing points to, or the last."""
    state, out = values.state, values.out
    regions = [state.analysis.region(values.activation, twin.object) for twin in twins]
    holders = [
        (holder, pointer)
        for holder in _holders(values, site, regions[0])
        if isinstance(pointer := values.read(holder), Pointer) and regions[0] in pointer.targets
    ]
    unused = [negation(any_of(p.is_in(region) for _, p in holders)) for region in regions[:-1]]
    for index in out.cases([*unused, TRUE]):
        if index == len(unused):
            older = Const(state.recency.older[regions[index]].number)
            for holder, pointer in holders:
                out.set(holder.slots[0], older, guard=pointer.is_in(regions[index]))
        yield twins[index]


def _holders(values: Values, site: s.Allocate, target: Region) -> Iterator[Holder]:
    """Arrays of pointers stay as they are; `aged` makes up for that."""
    state, here = values.state, values.activation
    for activation, variable in held_across(here, site):
        if variable not in state.analysis.tree.globals:
            yield state.variable(activation, variable)
    yield from map(values.holder, filter(is_pointer, state.program.globals))
    for region in state.layouts:
        if any(target in node.targets for node in region.pointers.values()):
            for view in state.views(region):
                if isinstance(view.type, PointerType) and not view.places.stride:
                    yield state.view(region, view)


def aged(values: Values, pointer: Pointer) -> Pointer:
    """A pointer from an array, whose object may have joined the summary since it was stored."""
    number = pointer.number
    for region in pointer.targets:
        if older := values.state.recency.older.get(region):
            is_old = all_of([pointer.is_in(region), values.out.arbitrary(BOOL, SUMMARY)])
            number = ite(is_old, Const(older.number), number)
    return replace(pointer, number=number)
