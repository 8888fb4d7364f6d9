"""What a cost analysis returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from absint.frontend.run.trace import Trace
from absint.results import Statistics


@dataclass(frozen=True, slots=True)
class LineCost:
    function: str
    file: str
    line: int
    costs: Mapping[str, int]  # totals, by resource


@dataclass(frozen=True, slots=True)
class Execution:
    """One replayed execution."""

    costs: Mapping[str, int]  # by resource
    trace: Trace  # a very long execution has its inputs and no steps
    lines: tuple[LineCost, ...]
    finished: bool  # if not, this is the start of an execution that goes on
    violation: str | None  # the check whose failure ends it
    harness: str | None  # C that replays it; None if the trace has no steps

    @property
    def functions(self) -> dict[str, dict[str, int]]:
        """The totals of each function's own lines, by resource."""
        totals: dict[str, dict[str, int]] = {}
        for line in self.lines:
            total = totals.setdefault(line.function, dict.fromkeys(self.costs, 0))
            for resource, cost in line.costs.items():
                total[resource] += cost
        return totals


@dataclass(frozen=True, slots=True)
class Cost:
    """The optimum of one resource lies from `lower` to `upper`. None means that no bound is known.

    For a worst case `upper` is proved and `lower` is the cost of `execution`; for a best case it is
    the other way round.
    """

    resource: str
    lower: int | None
    upper: int | None
    formula: str | None = None  # an upper bound in the entry's parameters
    execution: Execution | None = None

    @property
    def exact(self) -> bool:
        return self.upper is not None and self.lower == self.upper


@dataclass(frozen=True, slots=True)
class LoopBound:
    function: str
    file: str
    line: int
    column: int
    bound: int | None  # the most times that the body runs for one entry
    reached: int  # the most in any replayed execution
    formula: str | None = None
    annotated: bool = False  # an annotation was assumed


@dataclass(frozen=True, slots=True)
class CostAnalysis:
    files: tuple[str, ...]
    entry: str
    costs: tuple[Cost, ...]  # one for each resource
    best: bool = False
    peak: bool = False
    order: str = "each"
    loops: tuple[LoopBound, ...] = ()
    front: tuple[Execution, ...] = ()  # only for the order "pareto"
    front_complete: bool = False  # every execution is matched or beaten by one in `front`
    budget: int | None = None
    reasons: tuple[str, ...] = ()  # why a bound is missing
    assumptions: tuple[str, ...] = ()
    undefined_functions: tuple[str, ...] = ()
    interrupted: bool = False
    statistics: Statistics = field(default_factory=Statistics)
    certificate: str | None = None  # SMT-LIB for the formulas, if it was asked for
    handlers: "tuple[CostAnalysis, ...]" = ()  # of one run of each, which is their `entry`

    @property
    def lower(self) -> int | None:
        """Of the first resource, as are `upper` and `exact`."""
        return self.costs[0].lower

    @property
    def upper(self) -> int | None:
        return self.costs[0].upper

    @property
    def exact(self) -> bool:
        return self.costs[0].exact

    @property
    def within_budget(self) -> bool | None:
        """Whether the first resource stays within `budget`; None if that is not known."""
        if self.budget is None:
            return None
        if self.upper is not None and self.upper <= self.budget:
            return True
        return False if self.lower is not None and self.lower > self.budget else None
