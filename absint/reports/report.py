"""What every format is made from."""

from collections import Counter
from collections.abc import Iterable, Iterator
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
    kinds: tuple[str, ...] = ()  # of the checks that were asked for
    specification: str | None = None  # the properties of an SV-COMP task
    statistics: bool = False  # whether to include them

    def checks(self) -> Iterator[tuple[Check, tuple[str, ...]]]:
        """Each with its origins, of which a single program has none."""
        return zip(self.analysis.checks, self.origins or repeat(()), strict=False)


def tally(checks: Iterable[Check]) -> str:
    counts = Counter(check.status for check in checks)
    parts = [f"{counts[status]} {status}" for status in Status if counts[status]]
    return ", ".join(parts) or "no checks"


def origins_text(origins: tuple[str, ...]) -> str:
    """The first job is the one whose trace or reason is shown."""
    others = len(origins) - 1
    return origins[0] + (f", and {others} more job{'s' * (others > 1)}" if others else "")
