"""The descending passes that win back what widening overshot."""

from collections.abc import Collection, Mapping, Sequence

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound
from absint.fixpoint.edges import Edge
from absint.fixpoint.state import Part, State
from absint.work import Steps

PASSES = 3
MOST_PARTS = 64


def narrow(
    component: Sequence[State],
    incoming: Mapping[State, Sequence[Edge]],
    overshot: Collection[State],
    passes: int,
) -> Steps[None]:
    """Lowers the bounds of a stable component, which stays inductive at every step.

    Only a state that was `overshot`, or that is computed from a lowered one, can be lowered.
    """
    if sum(len(state.parts) for state in component) > MOST_PARTS:
        return
    readers: dict[State, list[State]] = {state: [] for state in component}
    for state in component:
        for edge in incoming[state]:
            for origin in (edge.source, *(summary for _, summary in edge.outgoing.premises)):
                readers.get(origin, []).append(state)
    pending = set(overshot)
    for _ in range(passes):
        for state in filter(pending.__contains__, component):
            pending.remove(state)
            for part in list(state.parts.values()):
                if (yield from _narrow_part(part, incoming[state])):
                    pending.update(readers[state])


def _narrow_part(part: Part, edges: Sequence[Edge]) -> Steps[bool]:
    floors: dict[Form, Bound | None] = dict.fromkeys(part.free_forms)
    if not floors:
        return False
    reached = False
    for edge in edges:
        if edge.iterated == part.key.iterated and floors:
            source = [*edge.outgoing.summaries(), edge.source.space.union(edge.source.value)]
            for form, reach in edge.post(source, part.region, floors).items():
                reached = True
                if reach.bound is None or (
                    form in part.bounds and reach.bound >= part.bounds[form]
                ):
                    del floors[form]
                else:
                    floors[form] = reach.bound
            yield
    if not reached:
        state = part.state
        del state.parts[part.key]
        state.changes = [changed for changed in state.changes if changed is not part]
        return True
    before = dict(part.bounds)
    for form, bound in floors.items():
        part.set(form, bound)
    return part.bounds != before
