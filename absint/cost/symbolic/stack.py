"""Resources that each call gives back when it returns, such as stack space."""

from collections.abc import Mapping
from typing import NamedTuple

from absint.cost.program.probes import Argument, Probe, with_probes
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY, FlatProgram


class Levels(NamedTuple):
    """Of a resource, counted from the entry of the procedure that is running."""

    highest: int
    at_calls: Mapping[Argument, int]


def levels(flat: FlatProgram, resource: int) -> Levels | None:
    """None unless each point has one level, whatever the path to it, and each return has 0."""
    highest, at_calls = 0, {}
    for procedure in flat.procedures.values():
        known, pending = {ENTRY: 0}, [ENTRY]
        for label in pending:
            block, level = procedure.blocks[label], known[label]
            for probe in (x for x in with_probes(block.statements) if isinstance(x, Probe)):
                if isinstance(probe.subject, Argument):
                    at_calls[probe.subject] = max(0, level)
                elif probe.subject == resource:
                    if not isinstance(probe.value, e.Const):
                        return None
                    level += probe.value.value
                    highest = max(highest, level)
            if isinstance(block.terminator, s.Return) and level and procedure.name != flat.start:
                return None
            for target in s.successors(block.terminator):
                pending += [target] * (target not in known)
                if known.setdefault(target, level) != level:
                    return None
    return Levels(highest, at_calls)
