"""The two things that a worker does, and how they can fail."""

from dataclasses import dataclass, field

from absint.analysis.request import Request
from absint.project.outcomes import INTERRUPTION
from absint.project.sources import Source
from absint.project.units import Unit


@dataclass(frozen=True, slots=True)
class Read:
    """Gives a `Unit`. It runs where the files are."""

    source: Source
    timeout: float | None
    outlined: bool = False


@dataclass(frozen=True, slots=True)
class Analyse:
    """Gives an `Analysis`. It needs no files."""

    request: Request
    units: tuple[Unit, ...]

    @property
    def timeout(self) -> float | None:
        return self.request.timeout


@dataclass(frozen=True, slots=True)
class Failure:
    message: str
    bad_input: bool = False
    inputs: frozenset[str] = field(default=frozenset(), compare=False)  # the files that were read


INTERRUPTED = Failure(INTERRUPTION)
