"""The places that a user can name at the head of a loop."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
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


def reported_roots(
    procedure: Procedure, wanted: Collection[str], deadline: Deadline
) -> dict[int, list[Declaration]]:
    """The variables that each invariant speaks of. All that are visible would be quadratic."""
    loops = {loop.head: loop for loop in components(block_order(procedure.blocks))}
    found = {}
    for label, block in procedure.blocks.items():
        if block.loop is not None and not block.loop.internal:
            deadline.poll()
            scope = block.loop.visible
            roots = [scope[name] for name in islice(scope, MOST_VISIBLE + 1)]
            if len(roots) > MOST_VISIBLE:
                used = _used([procedure.blocks[each] for each in nodes([loops.get(label, label)])])
                pointers = [root for root in roots if root.type and root.type.pointee]
                named = (scope[name] for name in wanted if name in scope)
                nearest = (*roots[:NEAREST], *pointers[:NEAREST], *named)
                roots = [*nearest, *(root for root in used if scope.get(root.name) is root)]
            found[label] = list(dict.fromkeys(reversed(roots)))
    return found


def _used(blocks: list[FlatBlock]) -> list[Declaration]:
    steps = (step for block in blocks for step in block.instructions)
    used = (*written(blocks), *(place for step in steps for place in reads(step)))
    return [needed for place in used if place.path for needed in place.path.needs]


def visible_places(
    procedure: Procedure, roots: Mapping[int, Iterable[Declaration]]
) -> dict[int, list[Place]]:
    """By label, the parts of those variables. What lies behind a pointer is a `Namer`'s to find."""
    named: dict[tuple[Declaration, Calls | None], list[Place]] = defaultdict(list)
    for place in dict.fromkeys((*procedure.parameters, *written(procedure.blocks.values()))):
        if place.path is not None:
            named[place.path.needs[0], place.path.calls].append(place)
    visible = {}
    for label, declarations in roots.items():
        block = procedure.blocks[label]
        scope = block.loop.visible if block.loop else {}
        visible[label] = [
            place
            for declaration in declarations
            for calls in (None, block.calls)
            for place in named.get((declaration, calls), ())
            if place.path is not None
            and all(scope.get(needed.name) is needed for needed in place.path.needs)
        ]
    return visible
