"""Maximises many linear forms over one conjunction of rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from absint.optimizer.deadline import Deadline
from absint.optimizer.lp import delta
from absint.optimizer.lp.block import Block
from absint.optimizer.lp.delta import BOTTOM, TOP, Delta, Point
from absint.optimizer.lp.presolve import Empty, Presolved, Sum
from absint.optimizer.partition import Partition
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.results import Statistics
from absint.optimizer.rows import Linear, Relation, Row


class Maximum(NamedTuple):
    """Bounds on a maximum: `value <= maximum <= ceiling`. `moves` lead to a point with `value`."""

    value: Delta
    ceiling: Delta
    moves: Sequence[Point]


class Polyhedron:
    """The solutions of `rows`. Raises `Empty` on finding that there are none.

    `start` is a solution, of which only a few values are read. Without it, one is searched for.
    `nodes` limits each branch and bound.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        is_integer: Callable[[int], bool],
        start: Mapping[int, Rational] | None,
        nodes: int,
        statistics: Statistics,
        deadline: Deadline,
    ) -> None:
        self._rows = rows
        self._system = Presolved(rows, is_integer, deadline)
        self._given = start
        self._start: dict[int, Delta] = {}
        self._nodes, self._statistics, self._deadline = nodes, statistics, deadline
        self._ceilings: dict[tuple[int, Rational], Delta] = {}
        self._blocks: dict[int, Block] = {}
        self._sums: defaultdict[int, list[Sum]] = defaultdict(list)
        self._block_of = self._find_blocks()
        self._has_solution = True
        if start is None:
            self._find_start()
        else:
            for fresh, form in self._system.auxiliary.items():
                self._start[fresh] = (sum(c * self._start_of(v)[0] for v, c in form.items()), 0)

    def maximize(self, form: Linear, demand: Delta = BOTTOM) -> Maximum | None:
        """The maximum of `form`; or None, if a quick look shows it to be below `demand`."""
        system = self._system
        if demand is not BOTTOM and len(form.terms) > 1 and self._termwise_ceiling(form) < demand:
            return None
        free, constant = system.substitute(form.coefficients, form.constant)
        ceiling = system.ceiling(free, constant)
        if ceiling < demand:
            return None
        loose: dict[int, Rational] = {}
        tied: dict[int, list[tuple[int, Rational]]] = {}
        for term in free.items():
            if term[0] in self._block_of:
                tied.setdefault(self._block_of[term[0]], []).append(term)
            else:
                loose[term[0]] = term[1]
        value = ceiling = system.ceiling(loose, constant) if tied else ceiling
        moves: list[Point] = []
        if value is not TOP:
            moves.append(
                {v: (system.upper if c > 0 else system.lower)[v] for v, c in loose.items()}
            )
            for name, terms in tied.items():
                incumbent = self._block(name).maximize(tuple(sorted(terms)), self._nodes)
                value, ceiling = (
                    delta.add(value, incumbent.value),
                    delta.add(ceiling, incumbent.ceiling),
                )
                moves.append(incumbent.point)
        if not self._has_solution:
            return Maximum(BOTTOM, ceiling, ())
        return Maximum(value, ceiling, () if value is TOP else moves)

    def solution(self, moves: Iterable[Point], variables: Iterable[int]) -> dict[int, Rational]:
        """Rational values for `variables` and all in the rows, after `moves` from the start."""
        moved = {v: value for move in moves for v, value in move.items()}
        point: dict[int, Delta] = {}
        for variable in {*variables, *(v for row in self._rows for v in row.coefficients)}:
            form, constant = self._system.substitute({variable: 1}, 0)
            free = {v: moved.get(v) or self._start_of(v) for v in form}
            point[variable] = delta.evaluate(form, free, constant)
        small = _small_enough(self._rows, point)
        return {v: c + k * small for v, (c, k) in sorted(point.items())}

    def _termwise_ceiling(self, form: Linear) -> Delta:
        """The sum of each term's own maximum, which is cheap since templates share their terms."""
        c, k = form.constant, 0
        for term in form.terms:
            most = self._ceilings.get(term)
            if most is None:
                system = self._system
                most = self._ceilings[term] = system.ceiling(*system.substitute(dict([term]), 0))
            if most is TOP:
                return TOP
            c += most[0]
            k += most[1]
        return c, k

    def _find_blocks(self) -> dict[int, int]:
        sums = self._system.sum_upper | self._system.sum_lower
        partition = Partition()
        for terms in sums:
            partition.join([v for v, _ in terms])
        block_of = {v: partition.find(v) for terms in sums for v, _ in terms}
        for terms in sums:
            self._sums[block_of[terms[0][0]]].append(terms)
        return block_of

    def _block(self, name: int) -> Block:
        if name not in self._blocks:
            self._blocks[name] = Block(
                self._system, self._sums[name], self._start_of, self._statistics, self._deadline
            )
        return self._blocks[name]

    def _start_of(self, variable: int) -> Delta:
        if variable in self._start:
            return self._start[variable]
        if self._given is not None:
            return self._given[variable], 0
        return self._system.lower.get(variable) or self._system.upper.get(variable) or (0, 0)

    def _find_start(self) -> None:
        system = self._system
        if any(low > system.upper.get(v, TOP) for v, low in system.lower.items()):
            raise Empty
        for name in self._sums:
            solution = self._block(name).find_solution(self._nodes)
            self._has_solution &= solution is not None
            self._start.update(solution or {})


def _small_enough(rows: Iterable[Row], point: Point) -> Rational:
    """A positive value for delta at which `point` satisfies `rows`."""
    small = 1
    for row in rows:
        if row.relation is not Relation.EQ:
            c, k = delta.evaluate(row.coefficients, point)
            if k > 0:
                small = min(small, quotient(row.constant - c, 2 * k))
    return small
