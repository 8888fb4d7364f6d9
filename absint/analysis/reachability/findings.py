"""What a report says of unreachable code."""

from collections.abc import Collection

from absint.analysis.reachability.search import Reachability
from absint.analysis.reachability.segments import Segment
from absint.frontend.ir.expressions import FALSE
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckSite


def unreachable_checks(
    program: Program, found: Reachability, proved: Collection[CheckSite]
) -> set[CheckSite]:
    """The proved checks that no execution reaches. One that can never pass is among them."""
    possible = {
        check.site
        for segment in found.segments
        if segment not in found.unreachable
        for check in segment.checks
        if check.condition != FALSE
    }
    return {site for site in program.checks if site in proved and site not in possible}


def warning(
    program: Program, found: Reachability, wanted: Collection[CheckSite], entry_alone: bool
) -> str | None:
    """If most statements are unreachable, or else most checks and the end of the entry.

    Code that can only fail does not count: in a correct program it is meant to be unreachable.
    """

    def counts(function: str) -> bool:
        return function == program.entry or not entry_alone

    counted = [each for each in found.segments if counts(each.function) and not each.is_error]
    dead = [each for each in counted if each in found.unreachable]
    live = [each for each in counted if each not in found.unreachable]
    # The lowering leaves out code that no jump leads to, as after `while (1) {}`.
    kept = {check.site for each in found.segments for check in each.checks}
    cut = [s for s in program.checks if s in wanted and s not in kept and counts(s.function)]
    measures = {"statements": (_statements(dead), _statements(live))}
    if not any(each.returns and each.function == program.entry for each in live):
        measures["checks"] = (_checks(dead, wanted) + len(cut), _checks(live, wanted))
    places = [(each.function != program.entry, step) for each in dead for step in each.steps]
    places += [(site.function != program.entry, site.location) for site in cut]
    for what, (unreachable, others) in measures.items():
        if places and unreachable > others:
            return (
                f"{min(places)[1]}: most of the program is unreachable, starting here "
                f"({unreachable} of {unreachable + others} {what}): "
                "is there an assumption that cannot hold?"
            )
    return None


def _statements(segments: list[Segment]) -> int:
    return sum(len(each.steps) for each in segments)


def _checks(segments: list[Segment], wanted: Collection[CheckSite]) -> int:
    sites = {check.site for each in segments for check in each.checks if check.site in wanted}
    return len(sites) + sum(each.guards_error for each in segments)
