"""How a run ends."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from absint.frontend.ir.accesses import Access
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.sites import Calls, CheckSite, Choice, InputSite, OrderSite
from absint.frontend.run.trace import Trace
from absint.frontend.source import Location


class Ending(StrEnum):
    FINISHED = "finished"  # by returning from the entry, `exit` or `abort`
    ASSUMPTION_FAILED = "assumption failed"
    CHECK_FAILED = "check failed"
    UNDEFINED = "undefined"  # undefined behaviour that no check covers
    INCONCLUSIVE = "inconclusive"  # it depends on something that no run can know
    OUT_OF_FUEL = "out of fuel"  # or out of time


@dataclass(frozen=True, slots=True)
class Reading:
    """One execution of an `Input` statement."""

    site: InputSite
    value: int  # as in a `Choice`


@dataclass(frozen=True, slots=True)
class Overwrite:
    """One execution of a `Clobber` statement, at offset `start` of its object."""

    site: InputSite
    calls: Calls
    occurrence: int
    start: int


@dataclass(frozen=True, slots=True)
class Repeat:
    times: int
    body: "tuple[Event, ...]"


Event = Reading | Overwrite | Repeat


@dataclass(frozen=True, slots=True)
class Outcome:
    """One execution.

    A floating choice holds the IEEE bits. A pointer to a fresh object holds its own position in
    `choices`, counted from 1.
    """

    ending: Ending
    site: CheckSite | None  # the check that failed
    location: Location | None  # where it ended, unless it finished
    reason: str  # why, if a check failed or it is undefined or inconclusive
    choices: tuple[Choice, ...]  # the inputs whose values were used, in order of first use
    partial: bool  # whether another execution with the same choices may differ from this one
    globals: Mapping[Var, int]  # the last values of the integer globals, where known
    fuel: int  # the work done, in IR statements; accelerated iterations are nearly free
    skipped: int  # the source statements in accelerated iterations
    undecided: frozenset[CheckSite] = frozenset()  # the checks that it passed without evaluating
    orders: tuple[OrderSite, ...] = ()  # the places where it took one of several orders
    # The bytes in use of each fresh object, by the value of its pointer's choice.
    extents: Mapping[int, int] = field(default_factory=dict)
    # Only when recorded:
    trace: Trace | None = None
    step_counts: Mapping[tuple[str, Location], int] = field(default_factory=dict)  # by function
    readings: tuple[Event, ...] = ()  # used or not, except uninitialised variables
    calls: Calls = ()  # those that were active at the end
    access: Access | None = None  # that was out of bounds

    @property
    def influenced(self) -> bool:
        """If not, every execution of the program starts with this one."""
        return bool(self.choices) or self.partial

    @property
    def exhaustive(self) -> bool:
        """Whether this is all of the program's only execution."""
        cut_short = self.ending in (Ending.INCONCLUSIVE, Ending.OUT_OF_FUEL)
        return not self.influenced and not cut_short


class Stop(Exception):
    """Ends a run from within."""

    def __init__(self, ending: Ending, reason: str = "", site: CheckSite | None = None) -> None:
        self.ending = ending
        self.reason = reason
        self.site = site


def undefined(reason: str) -> Stop:
    return Stop(Ending.UNDEFINED, reason)


def inconclusive(reason: str) -> Stop:
    return Stop(Ending.INCONCLUSIVE, reason)
