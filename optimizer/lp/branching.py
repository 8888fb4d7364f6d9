"""Full and truncated branch and bound.

After Sebastiani and Trentin, "Pushing the Envelope of Optimization Modulo Theories with
Linear-Arithmetic Cost Functions", TACAS 2015, section 3.1.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from absint.optimizer.linear import content
from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import BOTTOM, TOP, Delta, Point
from absint.optimizer.lp.simplex import Simplex
from absint.optimizer.rationals import Rational
from absint.optimizer.results import Statistics

TRUNCATED = 24
"""Nodes after which the SMT solver, which has cutting planes and learning, does better."""
FULL = 20_000
"""Branching alone need not end on an unbounded polyhedron, so even the full search has a limit."""

_Bounds: TypeAlias = Mapping[int, tuple[Delta | None, Delta | None]]


class Incumbent(NamedTuple):
    """The best integer `point` found, its `value`, and a `ceiling` on the maximum."""

    value: Delta
    ceiling: Delta
    point: Point


class BranchAndBound:
    """Integer maxima on one tableau, whose bounds it leaves as it found them.

    `coarse` are the integers with large coefficients, such as quotients. They cause most
    fractional vertices, so they are branched on first.
    """

    def __init__(
        self,
        simplex: Simplex,
        integers: Sequence[int],
        coarse: Sequence[int],
        statistics: Statistics,
    ) -> None:
        self._simplex = simplex
        self._coarse = coarse
        self._integers = dict.fromkeys([*coarse, *integers])
        self._statistics = statistics
        self._root: _Bounds = {v: (simplex.lower[v], simplex.upper[v]) for v in integers}
        self._active: _Bounds = {}

    def maximize(
        self, objective: Mapping[int, Rational], start: Point | None, nodes: int
    ) -> Incumbent:
        """The integer maximum on a feasible tableau. `start` is a solution, if one is known."""
        relaxed = self._simplex.maximize(objective)
        if relaxed is TOP:
            # With rational data, one integer solution and a ray give an integer ray.
            return Incumbent(BOTTOM if start is None else TOP, TOP, {})
        if self._fractional() is None:
            return Incumbent(relaxed, relaxed, dict(self._simplex.values))
        best = Incumbent(BOTTOM, relaxed, {})
        pending: list[tuple[_Bounds, Delta]] = [({}, relaxed)]
        if start is not None:
            best = Incumbent(delta.evaluate(objective, start), relaxed, start)
            if self._coarse:
                pending.append(({v: (start[v], start[v]) for v in self._coarse}, relaxed))
        best = self._explore(objective, pending, best, nodes)
        self._enter({})
        return best

    def _explore(
        self,
        objective: Mapping[int, Rational],
        pending: list[tuple[_Bounds, Delta]],
        best: Incumbent,
        nodes: int,
    ) -> Incumbent:
        integral = objective and all(v in self._integers for v in objective)
        spacing = content(objective.values()) if integral else None

        def rounded(bound: Delta) -> Delta:
            return (delta.floor_divide(bound, spacing) * spacing, 0) if spacing else bound

        while pending and nodes:
            # Depth first, but now and then the oldest node, to get out of an endless dive.
            bounds, ceiling = pending.pop(-1 if nodes % 16 else 0)
            if rounded(ceiling) <= best.value:
                continue
            nodes -= 1
            self._statistics.branches += 1
            if not self._enter(bounds):
                continue
            value = self._simplex.maximize(objective)
            if rounded(value) <= best.value:
                continue
            variable = self._fractional()
            if variable is None:
                best = Incumbent(value, value, dict(self._simplex.values))
            else:
                pending += [({**bounds, variable: half}, value) for half in self._split(variable)]
        return best._replace(ceiling=max([best.value, *(rounded(c) for _, c in pending)]))

    def _fractional(self) -> int | None:
        values = self._simplex.values
        for variable in self._integers:
            c, k = values[variable]
            if k or c.denominator != 1:
                return variable
        return None

    def _split(self, variable: int) -> list[tuple[Delta | None, Delta | None]]:
        """The two halves of a variable's range, the one nearer its value last."""
        value = self._simplex.values[variable]
        below = delta.floor(value)
        halves = [
            (self._simplex.lower[variable], (below, 0)),
            ((below + 1, 0), self._simplex.upper[variable]),
        ]
        return halves if 2 * (value[0] - below) > 1 else halves[::-1]

    def _enter(self, bounds: _Bounds) -> bool:
        for variable in self._active:
            if variable not in bounds:
                self._simplex.restrict(variable, *self._root[variable])
        for variable, (lower, upper) in bounds.items():
            self._simplex.restrict(variable, lower, upper)
        self._active = bounds
        return self._simplex.make_feasible()
