"""The places that a user can name at the head of a loop."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import islice

from absint.frontend.ir.operands import Place, reads
from absint.frontend.ir.program import Procedure
from absint.frontend.ir.sites import Calls, Declaration
from absint.frontend.order import components, nodes
from absint.frontend.passes.flow.access import FlatBlock, written
from absint.frontend.passes.flow.graph import block_order
from absint.optimizer.deadline import Deadline

MOST_VISIBLE = 64
"""With more variables in scope, an invariant is about those that its loop uses, and the nearest."""
NEAREST = 8

_Scope = Mapping[str, Declaration]


def visible_places(procedure: Procedure) -> dict[int, list[Place]]:
    """By the label of each head of a user's loop."""
    return _places(procedure, lambda _, scope: reversed(list(scope.values())))


def reported_places(procedure: Procedure, deadline: Deadline) -> dict[int, list[Place]]:
    """The visible places that each invariant speaks of. All would make a report quadratic."""
    loops = {loop.head: loop for loop in components(block_order(procedure.blocks))}

    def chosen(label: int, scope: _Scope) -> Iterable[Declaration]:
        deadline.poll()
        nearest = [scope[name] for name in islice(scope, MOST_VISIBLE + 1)]
        if len(nearest) <= MOST_VISIBLE:
            return reversed(nearest)
        labels = nodes([loops.get(label, label)])
        return (*_used([procedure.blocks[each] for each in labels]), *nearest[:NEAREST])

    return _places(procedure, chosen)


def _used(blocks: list[FlatBlock]) -> list[Declaration]:
    steps = (step for block in blocks for step in block.instructions)
    used = (*written(blocks), *(place for step in steps for place in reads(step)))
    return [needed for place in used if place.path for needed in place.path.needs]


def _places(
    procedure: Procedure, chosen: Callable[[int, _Scope], Iterable[Declaration]]
) -> dict[int, list[Place]]:
    named: dict[tuple[Declaration | None, Calls | None], list[Place]] = defaultdict(list)
    for place in dict.fromkeys((*procedure.parameters, *written(procedure.blocks.values()))):
        if place.path is not None:
            named[next(iter(place.path.needs), None), place.path.calls].append(place)
    visible = {}
    for label, block in procedure.blocks.items():
        if block.loop is not None and not block.loop.internal:
            scope = block.loop.visible
            visible[label] = [
                place
                for declaration in dict.fromkeys((None, *chosen(label, scope)))
                for calls in (None, block.calls)
                for place in named.get((declaration, calls), ())
                if place.path is not None
                and all(scope.get(needed.name) is needed for needed in place.path.needs)
            ]
    return visible
