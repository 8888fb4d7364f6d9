"""What each copy of a loop reads and writes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from absint.frontend.graphs import reachable
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, reads, writes
from absint.frontend.ir.paths import AccessPath, Element
from absint.frontend.ir.program import Procedure
from absint.frontend.ir.walk import subexpressions
from absint.frontend.order import components
from absint.frontend.passes import LoopRanges
from absint.frontend.passes.flow.access import FlatBlock, size, statements, written
from absint.frontend.passes.flow.graph import block_order
from absint.frontend.passes.ranges.evaluation import range_of, type_range
from absint.frontend.passes.transforms.coarsening import mixes

_WIDE = 2**31 - 1
_BYTE = 255


@dataclass(frozen=True, slots=True)
class Usage:
    """At a point that heads no cycle, `written` and `used` are None."""

    written: Collection[e.Var] | None = None
    used: Collection[e.Var] | None = None
    scrambled: Collection[e.Var] = ()  # results of bit operations, and bytes of data
    size: int = 0  # statements of the loop, or else of the procedure
    aliases: Mapping[e.Var, e.Var] = field(default_factory=dict)
    """For pointers' object numbers that may be copies of each other, one of them."""


def usages(procedure: Procedure, copies: Collection[LoopRanges]) -> dict[int, Usage]:
    """By label, for the copies in this procedure."""
    loops = {loop.head: loop for loop in components(block_order(procedure.blocks))}
    aliases = _aliases(procedure, copies)
    mixed, whole = _mixed(procedure.blocks.values()), size(procedure.blocks.values())
    found = {}
    for copy in copies:
        scrambled = {
            v for path, v in copy.names.integers.items() if _is_data(path, v, v in mixed, copy)
        }
        if copy.label not in loops:
            found[copy.label] = Usage(None, None, scrambled, whole, aliases)
            continue
        blocks = [procedure.blocks[label] for label in loops[copy.label].members]
        changed = written(blocks)
        read = {place for block in blocks for item in block.instructions for place in reads(item)}
        named = copy.names.variables
        found[copy.label] = Usage(
            {variable for variable in named if variable in changed},
            {variable for variable in named if variable in changed or variable in read},
            scrambled,
            size(blocks),
            aliases,
        )
    return found


def _is_data(path: AccessPath, variable: e.Var, is_mixed: bool, copy: LoopRanges) -> bool:
    low, high = known = range_of(variable, copy.ranges)
    is_element = any(isinstance(selector, Element) for selector in path.selectors)
    if is_element and high - low <= _BYTE and known == type_range(variable):
        return True
    return is_mixed and (high - low >= _WIDE or known == type_range(variable))


def _mixed(blocks: Iterable[FlatBlock]) -> set[Place]:
    """What the blocks compute from `^` or `|`, or from a product of variables."""
    feeds: dict[Place, list[Place]] = defaultdict(list)
    mixed: list[Place] = []
    for block in blocks:
        for statement in block.statements:
            targets = writes(statement)
            for source in reads(statement):
                feeds[source] += targets
            if isinstance(statement, s.Assign) and any(map(mixes, subexpressions(statement.value))):
                mixed += targets
    return reachable(feeds, mixed)


def _aliases(procedure: Procedure, copies: Collection[LoopRanges]) -> dict[e.Var, e.Var]:
    numbers = {
        pointer.object: None
        for copy in copies
        for pointer in copy.names.pointers.values()
        if isinstance(pointer.object, e.Var)
    }
    linked: dict[e.Var, list[e.Var]] = defaultdict(list)
    for statement in statements(procedure) if numbers else ():
        if isinstance(statement, s.Assign) and isinstance(statement.value, e.Var):
            linked[statement.target].append(statement.value)
            linked[statement.value].append(statement.target)
    aliases: dict[e.Var, e.Var] = {}
    for number in numbers:
        if number not in aliases:
            aliases |= dict.fromkeys(reachable(linked, [number]), number)
    return aliases
