"""Source-level traces, as plain data of bounded size."""

from dataclasses import dataclass

from absint.frontend.source import Location


@dataclass(frozen=True, slots=True)
class TraceInput:
    """A value that the execution read, `repeat` times in a row at this place."""

    name: str
    kind: str  # an `InputKind`
    location: Location
    value: str
    repeat: int = 1


@dataclass(frozen=True, slots=True)
class TraceStep:
    """One statement or condition, with the names and values that it assigned."""

    location: Location
    function: str
    assigned: tuple[tuple[str, str], ...] = ()
    interrupts: Location | None = None  # at a handler's start, the last statement before it


@dataclass(frozen=True, slots=True)
class TraceFold:
    """Steps that are left out: `iterations` of the loop at `location`, or else any stretch."""

    steps: int
    iterations: int = 0
    location: Location | None = None


@dataclass(frozen=True, slots=True)
class Trace:
    inputs: tuple[TraceInput, ...]
    steps: tuple[TraceStep | TraceFold, ...]
    omitted_inputs: int = 0  # how many more follow those in `inputs`
    nondets: tuple[TraceInput, ...] = ()  # the first results of __VERIFIER_nondet_*, used or not
