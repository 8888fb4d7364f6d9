"""The exact optimum over the feasible paths of a straight program.

To prove a bound on a sum of correlated branches, an SMT solver needs exponentially many conflicts,
unless it is told the bounds of partial sums. These are found from the inside out (Henry, Asavoae,
Monniaux and Maiza, "How to compute worst-case execution time by optimization modulo theory and a
clever encoding of program semantics", LCTES 2014).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import z3

from absint.cost.solving.straight import Part, Straight
from absint.frontend.encode import choices
from absint.frontend.ir.sites import Choice
from absint.optimizer import Maximize, Optimum, Pareto, Status
from absint.search.readings import readings, reads_along
from absint.search.unrolling import Visit
from absint.work import Meter

WORK_PER_CALL, MOST_ROUNDS = 2_500, 600
BRIEF_WORK, BRIEF_ROUNDS = 100, 12
_WHOLE_GROUP = 4  # a group of up to this many regions becomes one at once

Inputs = tuple[Choice, ...]


@dataclass(frozen=True, slots=True)
class _Region:
    term: z3.ArithRef
    bound: int
    group: int


@dataclass(frozen=True, slots=True)
class Found:
    bound: int
    inputs: Inputs | None  # of the best path that was found


class PathOptimizer:
    """Maximises costs times `sign`. Unless `exact`, arrays, products and bits are approximated."""

    def __init__(
        self,
        straight: Straight,
        sign: int,
        exact: bool,
        meter: Meter,
        work: float,
        rounds: int,
    ) -> None:
        self._fragment, self._sign, self._meter = straight.fragment, sign, meter
        self._optimizer, self._rounds = meter.optimizer(work), rounds
        self._optimizer.add(straight.fragment.formula, straight.ends)
        self._optimizer.add(straight.fragment.exact if exact else ())
        self._leaves = [self._regions(parts) for parts in straight.parts]
        self._totals = [self._sum(regions).term for regions in self._leaves]

    def _regions(self, parts: Sequence[Part]) -> list[_Region]:
        sign = self._sign
        return [
            _Region(
                part.term if sign > 0 else -part.term, max(sign * n for n in part.range), part.group
            )
            for part in sorted(parts, key=lambda part: part.group)
        ]

    def _sum(self, regions: Sequence[_Region]) -> _Region:
        terms = [region.term for region in regions] or [z3.IntVal(0, self._meter.context)]
        term = z3.Sum(terms) if len(terms) > 1 else terms[0]
        return _Region(term, sum(r.bound for r in regions), regions[0].group if regions else 0)

    def costly_inputs(self, resource: int) -> Inputs | None:
        """Of the best path that a few rounds find."""
        (optimum,) = self._optimise([self._sum(self._leaves[resource])], [])
        return self._inputs(optimum.model)

    def maximise(self, resource: int, effort: float = math.inf) -> Found:
        """The bounds of regions stay asserted, for the other goals.

        No further regions are merged once the meter is past `effort`.
        """
        regions = self._leaves[resource] or [self._sum([])]
        while True:
            self._optimizer.add([region.term <= region.bound for region in regions])
            bound = sum(region.bound for region in regions)
            reached = z3.And([region.term >= region.bound for region in regions])
            if self._optimizer.check([reached], self._meter.deadline.remaining) == z3.sat:
                return Found(bound, self._inputs(self._optimizer.model()))
            merged = self._merge(regions)
            optima = self._optimise(merged, [])
            regions = [
                _Region(r.term, _bound(r, o), r.group) for r, o in zip(merged, optima, strict=True)
            ]
            if len(regions) == 1:
                self._optimizer.add(regions[0].term <= regions[0].bound)
                return Found(regions[0].bound, self._inputs(optima[0].model))
            if self._meter.spent > effort or any(o.status is not Status.ATTAINED for o in optima):
                return Found(sum(region.bound for region in regions), self._inputs(optima[0].model))

    def maximise_after(self, earlier: Sequence[int], bound: int) -> Found:
        """The next resource, among the paths that reach these values in the ones before it."""
        region = _Region(self._totals[len(earlier)], bound, 0)
        fixed = [total >= value for total, value in zip(self._totals, earlier, strict=False)]
        (optimum,) = self._optimise([region], fixed)
        return Found(_bound(region, optimum), self._inputs(optimum.model))

    def front(self) -> Iterator[tuple[tuple[int, ...], Inputs] | None]:
        """The points of the Pareto front, and then None if there may be more."""
        goal = Pareto(*map(Maximize, self._totals))
        for optimum in self._optimizer.pareto(goal, timeout=self._meter.deadline.remaining):
            model = optimum.model
            if optimum.status is not Status.ATTAINED or model is None:
                yield None
                return
            point = tuple(
                model.eval(total, model_completion=True).as_long() for total in self._totals
            )
            yield point, self._inputs(model) or ()

    def _merge(self, regions: list[_Region]) -> list[_Region]:
        groups = [list(found) for _, found in groupby(regions, lambda region: region.group)]
        if len(groups) == len(regions):
            groups = [regions]
        merged = []
        for group in groups:
            width = len(group) if len(group) <= _WHOLE_GROUP else 2
            merged += [self._sum(group[at : at + width]) for at in range(0, len(group), width)]
        return merged

    def _optimise(self, regions: Sequence[_Region], assumed: list[z3.BoolRef]) -> list[Optimum]:
        self._meter.deadline.poll()
        goals = [Maximize(region.term, limit=region.bound) for region in regions]
        timeout = self._meter.deadline.remaining
        return self._optimizer.optimize(goals, assumed, timeout, rounds=self._rounds)

    def _inputs(self, model: z3.ModelRef | None) -> Inputs | None:
        if model is None:
            return None
        fragment = self._fragment
        path = [Visit(fragment.source, z3.BoolVal(True, self._meter.context), (), fragment, ())]
        return choices(readings(path, reads_along(path, model), model))


def _bound(region: _Region, optimum: Optimum) -> int:
    upper = optimum.upper
    return region.bound if upper.infinity else min(region.bound, math.floor(upper.finite))
