"""A set of sums that shares no variable with the rest of a polyhedron, and its tableau."""

from collections.abc import Callable, Mapping, Sequence

from absint.optimizer.deadline import Deadline
from absint.optimizer.lp import delta
from absint.optimizer.lp.branching import BranchAndBound, Incumbent
from absint.optimizer.lp.delta import BOTTOM, TOP, Delta, Point
from absint.optimizer.lp.presolve import Empty, Presolved, Sum
from absint.optimizer.lp.simplex import Simplex
from absint.optimizer.rationals import Rational
from absint.optimizer.results import Statistics


class Block:
    """A tableau that maximises each form from the vertex where the last one ended."""

    def __init__(
        self,
        system: Presolved,
        sums: Sequence[Sum],
        start: Callable[[int], Delta],
        statistics: Statistics,
        deadline: Deadline,
    ) -> None:
        coarse = _bound_coarse_integers(system, sums)
        simplex = self._simplex = Simplex(statistics, deadline)
        columns = self._columns = {
            v: simplex.add_variable(start(v), system.lower.get(v), system.upper.get(v))
            for v in sorted({v for terms in sums for v, _ in terms})
        }
        for terms in sums:
            form = {columns[v]: c for v, c in terms}
            simplex.add_row(form, system.sum_lower.get(terms), system.sum_upper.get(terms))
        self._solution: Point | None = dict(simplex.values)
        self._incumbents: dict[Sum, Incumbent] = {}
        self._search = BranchAndBound(
            simplex,
            [column for v, column in columns.items() if system.is_integer(v)],
            [columns[v] for v in coarse],
            statistics,
        )

    def find_solution(self, nodes: int) -> Point | None:
        """A solution, where `start` was only a guess. None if `nodes` did not settle it."""
        simplex = self._simplex
        bounds = zip(simplex.lower, simplex.upper, strict=True)
        if any(low and high and low > high for low, high in bounds) or not simplex.make_feasible():
            raise Empty
        incumbent = self._search.maximize({}, None, nodes)
        if incumbent.ceiling is BOTTOM:
            raise Empty
        self._solution = None if incumbent.value is BOTTOM else incumbent.point
        return None if self._solution is None else self._named(self._solution)

    def maximize(self, terms: Sum, nodes: int) -> Incumbent:
        if terms not in self._incumbents:
            objective = {self._columns[v]: c for v, c in terms}
            value, ceiling, point = self._search.maximize(objective, self._solution, nodes)
            self._incumbents[terms] = Incumbent(value, ceiling, point and self._named(point))
        return self._incumbents[terms]

    def _named(self, point: Point) -> Point:
        return {v: point[column] for v, column in self._columns.items()}


def _bound_coarse_integers(system: Presolved, sums: Sequence[Sum]) -> list[int]:
    """Find the integers with large coefficients, and bound each by the rest of its row.

    This fixes the quotient of most wrap-arounds, which the relaxation would leave fractional.
    """
    coarse: dict[int, None] = {}
    for terms in sums:
        for variable, factor in terms:
            if abs(factor) > 1 and system.is_integer(variable):
                coarse[variable] = None
                rest = {v: -c for v, c in terms if v != variable}
                if high := system.sum_upper.get(terms):
                    _imply(system, variable, factor, rest, high)
                if low := system.sum_lower.get(terms):
                    rest = {v: -c for v, c in rest.items()}
                    _imply(system, variable, -factor, rest, delta.negate(low))
    return list(coarse)


def _imply(
    system: Presolved, variable: int, factor: Rational, rest: Mapping[int, Rational], bound: Delta
) -> None:
    """Use `factor * variable <= rest + bound`."""
    most = system.ceiling(rest, bound[0])
    if most is not TOP:
        system.bound_variable(variable, factor, (most[0], most[1] + bound[1]))
