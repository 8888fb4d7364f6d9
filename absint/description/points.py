"""The points of a program that get an invariant, each with its reachable copies."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from absint.description.places import Copy, Places
from absint.description.usage import usages
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Loop
from absint.frontend.ir.types import IntType
from absint.frontend.passes import LoopRanges, Simplified
from absint.optimizer.deadline import Deadline


def reported(program: Program) -> list[Loop]:
    """A label on the line of a loop statement is left out: its invariant would pass for that's."""
    loops: Sequence[Loop] = program.loops
    lines = {(loop.location.file, loop.location.line) for loop in loops if loop.keyword != "goto"}
    found = [
        loop
        for loop in loops
        if not loop.internal
        and (loop.keyword != "goto" or (loop.location.file, loop.location.line) not in lines)
    ]
    return sorted([*found, *program.points], key=lambda point: point.location)


def ptrdiff_type(program: Program) -> IntType:
    return IntType(8 * program.pointer.size, True)


def places_by_point(
    program: Program, base: Simplified, wanted: Collection[str], deadline: Deadline
) -> dict[Loop, Places]:
    """`base` was simplified with `naming`."""
    by_procedure: dict[str, list[LoopRanges]] = defaultdict(list)
    for site in base.loops:
        if not site.loop.internal:
            by_procedure[site.procedure].append(site)
    copies: dict[Loop, list[Copy]] = defaultdict(list)
    for name, sites in by_procedure.items():
        deadline.poll()
        usage = usages((base.whole or base).program.procedures[name], sites)
        for site in sites:
            copies[site.loop].append(Copy(site, usage[site.label]))
    found = {}
    for point in reported(program):
        deadline.poll()
        found[point] = Places(copies[point], ptrdiff_type(program), wanted)
    return found
