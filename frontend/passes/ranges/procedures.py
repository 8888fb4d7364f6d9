"""Ranges for a whole program. A procedure has one range for each parameter and each result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from absint.domains.values.intervals import Interval, hull, meet, widen
from absint.frontend.ir.program import FlatProgram, Procedure
from absint.frontend.ir.statements import Invoke
from absint.frontend.passes.flow.liveness import Observed
from absint.frontend.passes.ranges.evaluation import type_range
from absint.frontend.passes.ranges.fixpoint import Fixpoint
from absint.frontend.passes.ranges.state import State
from absint.frontend.passes.ranges.transfer import Flow, Results
from absint.frontend.passes.ranges.widening import SIGNS
from absint.optimizer.deadline import Deadline

_PLAIN_GROWTHS = 6  # of a procedure's entry or results, before they are widened
_DEEPEST_CALL = 12  # callees below this wait for their turn, which bounds the Python stack


@dataclass(slots=True)
class _Bounds:
    """The ranges of parameters or results, which only grow."""

    limits: tuple[Interval, ...]
    ranges: Results = None
    growths: int = 0

    def include(self, found: Results) -> bool:
        """Whether the ranges had to grow."""
        if found is None:
            return False
        found = tuple(meet(r, limit) or limit for r, limit in zip(found, self.limits, strict=True))
        old = self.ranges
        if old is not None:
            found = tuple(map(hull, old, found))
            if found == old:
                return False
            if self.growths > _PLAIN_GROWTHS:
                found = tuple(map(partial(widen, lows=SIGNS, highs=SIGNS), old, found, self.limits))
        self.ranges = found
        self.growths += 1
        return True


@dataclass(slots=True)
class Summary:
    procedure: Procedure
    fixpoint: Fixpoint
    arguments: _Bounds
    results: _Bounds
    callers: dict[str, None] = field(default_factory=dict)

    @property
    def entry(self) -> State:
        known = self.arguments.ranges or self.arguments.limits
        return dict(zip(self.procedure.parameters, known, strict=True))


class ProgramRanges:
    """Analyses a callee as soon as its entry grows, and its callers again if its results do."""

    def __init__(
        self, program: FlatProgram, deadline: Deadline, observed: Mapping[str, Observed]
    ) -> None:
        self.summaries = {
            name: Summary(
                procedure,
                Fixpoint(
                    Flow(procedure.blocks, observed.get(name, {}), deadline),
                    partial(self._call, name),
                ),
                _Bounds(tuple(map(type_range, procedure.parameters))),
                _Bounds(tuple(result.bounds for result in procedure.results)),
            )
            for name, procedure in program.procedures.items()
        }
        self._stale = {program.start: None}
        self._active: list[str] = []
        arguments = self.summaries[program.start].arguments
        arguments.include(arguments.limits)
        while self._stale:
            self._analyse(next(reversed(self._stale)))

    def results(self, call: Invoke, arguments: tuple[Interval, ...]) -> Results:
        return self.summaries[call.procedure].results.ranges

    def _analyse(self, name: str) -> None:
        summary = self.summaries[name]
        self._active.append(name)
        while name in self._stale:
            del self._stale[name]
            if summary.results.include(summary.fixpoint.solve(summary.entry)):
                self._stale.update(summary.callers)
        self._active.pop()

    def _call(self, caller: str, call: Invoke, arguments: tuple[Interval, ...]) -> Results:
        name = call.procedure
        summary = self.summaries[name]
        if summary.arguments.include(arguments):
            self._stale[name] = None
        if name in self._stale and name not in self._active and len(self._active) < _DEEPEST_CALL:
            self._analyse(name)
        summary.callers[caller] = None
        return summary.results.ranges
