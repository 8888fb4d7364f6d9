"""All that has been proved so far. It is sound at every moment, so work may stop at any time."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from absint.cost.bounds.execution import Bounds
from absint.cost.bounds.state.tally import Amount
from absint.cost.request import Request
from absint.cost.symbolic.analysis import Formulas
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Assumption, CheckKind, CheckSite, Loop

_ENDLESS = 2**256  # a count beyond this comes only from the counter's type


@dataclass(slots=True)
class Knowledge:
    """`bounds` are upper bounds of each resource's cost times the request's sign."""

    request: Request
    program: Program
    wraps: bool  # signed arithmetic does, in this program
    bounds: list[Amount]
    symbolic: Formulas = field(default_factory=Formulas)
    loops: dict[Loop, int] = field(default_factory=dict)
    ordered: list[int] = field(default_factory=list)  # the bounds under a lexicographic order
    front_complete: bool = False
    unsupported: list[CheckSite] | None = None  # those that may be reached
    recursive: list[str] = field(default_factory=list)  # functions, to no known depth
    vacuous: str | None = None  # why no execution counts
    faults: list[CheckSite] = field(default_factory=list)  # the checks that make it so
    assumptions: tuple[Assumption, ...] = ()

    @property
    def is_void(self) -> bool:
        return bool(self.unsupported or self.vacuous)

    @property
    def needs_wrapping(self) -> CheckSite | None:
        """An overflow that leaves no execution, where the compiled program is likely to go on."""
        kinds = CheckKind.OVERFLOW, CheckKind.SHIFT
        return None if self.wraps else next((s for s in self.faults if s.kind in kinds), None)

    @property
    def user_loops(self) -> list[Loop]:
        return [loop for loop in self.program.loops if not loop.internal]

    @property
    def unbounded_loops(self) -> list[Loop]:
        return [loop for loop in self.user_loops if loop not in self.loops]

    def bound_loop(self, loop: Loop, bound: int) -> None:
        if bound < self.loops.get(loop, _ENDLESS):
            self.loops[loop] = bound

    def bound_cost(self, resource: int, bound: Amount) -> None:
        self.bounds[resource] = min(self.bounds[resource], bound)

    def learn_all(
        self, scores: Collection[tuple[int, ...]], reached: Mapping[Loop, int], kept: bool
    ) -> None:
        """From every execution that counts. `kept` says that none of the best was dropped."""
        self.bounds = [max(each) for each in zip(*scores, strict=True)]
        self.loops = {loop: reached.get(loop, 0) for loop in self.user_loops}
        self.ordered = list(max(scores)) if self.request.order == "lexicographic" else []
        self.recursive, self.front_complete = [], kept

    def learn_formulas(self, found: Formulas) -> None:
        for resource, formula in found.costs.items():
            if (most := formula.range[1]) < _ENDLESS:
                self.bound_cost(resource, most)
        for loop, limit in found.limits.items():
            self.bound_loop(loop, limit)
        self.symbolic = found

    def learn(self, found: Bounds) -> None:
        request, observations = self.request, found.observations
        if self.unsupported != []:
            self.unsupported = list(observations.unsupported)
        if observations.unsupported:
            return
        if found.account is None:
            self.faults = self.faults or list(observations.failures)
            self.vacuous = self.vacuous or _why_none(request, self.faults)
            return
        for resource, tally in enumerate(found.account):
            low, high = tally.peak if request.peak else tally.level
            bound = -low if request.best else high
            self.bound_cost(resource, bound if bound < _ENDLESS else math.inf)
        for loop in self.user_loops:
            self.bound_loop(loop, observations.iterations.get(loop, 0))
        self.recursive = list(observations.recursive)


def _why_none(request: Request, failures: list[CheckSite]) -> str:
    if request.counterexample:
        return "no execution violates a check"
    if failures:
        site = failures[0]
        return f"{site.location}: no execution is free of undefined behaviour: {site.message}"
    if request.expression is not None:
        return f"{request.entry} never returns"
    return "no execution meets the assumptions and loop annotations without undefined behaviour"
