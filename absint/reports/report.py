"""What every format is made from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

from absint.frontend.target import X86_64, Target
from absint.project.outcomes import Outcome
from absint.results import Analysis, Check, Status


@dataclass(frozen=True, slots=True)
class Report:
    analysis: Analysis  # of the one program, or the summary of all jobs
    jobs: tuple[Outcome, ...] = ()
    origins: tuple[tuple[str, ...], ...] = ()  # for each check, the jobs that gave it its status
    target: Target = X86_64
    kinds: tuple[str, ...] = ()  # of the checks that a safe verdict says are all proved
    specification: str | None = None  # the properties of an SV-COMP task
    statistics: bool = False  # whether to include them
    invariants_only: bool = False  # no check was decided, so the verdict is not shown

    def checks(self) -> Iterator[tuple[Check, tuple[str, ...]]]:
        """Each with its origins, of which a single program has none."""
        return zip(self.analysis.checks, self.origins or repeat(()), strict=False)


def counts(checks: Sequence[Check]) -> dict[str, int]:
    """By status, and how many of the proved ones are unreachable."""
    by_status = {status.value: sum(c.status is status for c in checks) for status in Status}
    return by_status | {"unreachable": sum(not check.reachable for check in checks)}


def shared_causes(checks: Sequence[Check]) -> dict[str, int]:
    """How many alarms each cause has, if it has several. The most come first."""
    found = Counter(c.cause for c in checks if c.cause and c.status is not Status.PROVED)
    return {cause: count for cause, count in found.most_common() if count > 1}


def tally(checks: Sequence[Check]) -> str:
    found = counts(checks)
    parts = [f"{found[status]} {status}" for status in Status if found[status]]
    if found["unreachable"]:
        parts[0] += f" ({found['unreachable']} unreachable)"
    return ", ".join(parts) or "no checks"


def origins_text(origins: tuple[str, ...]) -> str:
    """The first job is the one whose trace or reason is shown."""
    others = len(origins) - 1
    return origins[0] + (f", and {others} more job{'s' * (others > 1)}" if others else "")
