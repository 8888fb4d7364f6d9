"""Finds a loop that only unchecked undefined behaviour can end, as by running off an array."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator

from absint.frontend.graphs import reachable
from absint.frontend.ir.operands import Place, reads, writes
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import CheckSite
from absint.frontend.ir.statements import Assign, Check, successors
from absint.frontend.order import components
from absint.frontend.passes.flow.access import FlatBlock, always_fails
from absint.frontend.passes.flow.graph import block_order


class _Loop:
    def __init__(self, body: list[FlatBlock], ways_out: list[FlatBlock]) -> None:
        self.statements = [statement for block in body for statement in block.statements]
        self.ways_out = ways_out

    def changing(self, places: Iterable[Place]) -> set[Place]:
        """Those of the places, and of what they are computed from, that the loop writes."""
        sources: dict[Place, list[Place]] = defaultdict(list)
        for statement in self.statements:
            for target in writes(statement):
                sources[target] += reads(statement) if isinstance(statement, Assign) else ()
        return reachable(sources, places) & sources.keys()


def trap(
    flat: FlatProgram, simplified: FlatProgram, hazards: Collection[CheckSite]
) -> CheckSite | None:
    """A hazard that the pre-pass took to be absent, and that thereby closed its loop's exits."""
    closed = {
        key: {s.site for s in loop.statements if isinstance(s, Check) and s.site in hazards}
        for key, loop in (_loops(simplified) if hazards else ())
        if not loop.ways_out
    }
    for key, loop in _loops(flat) if any(closed.values()) else ():
        if sites := closed.get(key):
            tested = loop.changing(p for block in loop.ways_out for p in reads(block.terminator))
            for check in loop.statements:
                if isinstance(check, Check) and check.site in sites and tested & {*reads(check)}:
                    return check.site
    return None


def _loops(program: FlatProgram) -> Iterator[tuple[Hashable, _Loop]]:
    for name, procedure in program.procedures.items():
        blocks = procedure.blocks
        for component in components(block_order(blocks)):
            body = {label: blocks[label] for label in component.members}
            ways_out = [
                block
                for block in body.values()
                if any(
                    target not in body and not always_fails(*blocks[target].statements)
                    for target in successors(block.terminator)
                )
            ]
            head = body[component.head]
            if head.loop is not None:
                yield (name, head.loop, head.calls), _Loop(list(body.values()), ways_out)
