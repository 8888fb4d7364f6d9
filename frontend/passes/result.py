"""What the pre-pass hands on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from absint.domains.values.intervals import Interval
from absint.frontend.ir.accesses import Access, CheckCopy
from absint.frontend.ir.naming import Names
from absint.frontend.ir.program import FlatProgram
from absint.frontend.ir.sites import Calls, CheckSite, Loop
from absint.frontend.ir.statements import Havoc
from absint.frontend.passes.flow.liveness import Liveness
from absint.frontend.passes.ranges.evaluation import Ranges


@dataclass(frozen=True, slots=True)
class LoopRanges:
    """One reachable copy of a loop's head, with every visible user variable and array."""

    loop: Loop
    procedure: str
    calls: Calls
    ranges: Ranges
    label: int = 0
    names: Names = field(default_factory=Names)


@dataclass(frozen=True, slots=True)
class OpenCheck:
    """What is known where a check was not discharged, over all such copies of it."""

    ranges: Mapping[str, Interval]  # of the user variables that it tests, by their C text
    havocs: tuple[Havoc, ...]  # the unmodelled values that it tests
    copies: Mapping[CheckCopy, Access | None]


@dataclass(frozen=True, slots=True, eq=False)
class Simplified:
    """`program` has every execution of the original, as far as the places left in it can tell.

    The ranges hold in those executions. All mappings by name have every procedure of `program`.
    """

    program: FlatProgram
    ranges: Mapping[str, Mapping[int, Ranges]]  # at the entry and the heads; others may be absent
    results: Mapping[str, tuple[Interval, ...] | None]  # None if the procedure never returns
    live: Mapping[str, Liveness]
    loops: tuple[LoopRanges, ...]  # empty after slicing
    open_checks: Mapping[CheckSite, OpenCheck]  # every site that has a `Check` left
    whole: "Simplified | None" = None  # before dead code went; it has no `live`
    sinks: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """By procedure and label, the blocks that receive a copy of the states there."""

    def ranges_at(self, procedure: str, label: int) -> Ranges:
        """At the start of a block."""
        return self.ranges[procedure].get(label, {})
