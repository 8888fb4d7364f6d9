"""The arithmetic of one assignment: its rows, and the reasons why they fail."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from absint.optimizer.deadline import Deadline
from absint.optimizer.lp.bound import Bound
from absint.optimizer.lp.delta import Delta
from absint.optimizer.lp.presolve import Sum
from absint.optimizer.lp.simplex import Simplex
from absint.optimizer.partition import Partition
from absint.optimizer.results import Statistics
from absint.optimizer.rows import Relation, Row

Conflict = list[tuple[Bound, int]]
"""Bounds that contradict each other, with their literals."""
_Side = dict[Sum, tuple[Delta, int]]


class Conjunction:
    """The tightest bounds on each sum among some atoms, each with the literal that gives it."""

    def __init__(
        self,
        atoms: Iterable[int],
        bounds: Mapping[int, tuple[Bound, ...]],
        statistics: Statistics,
        deadline: Deadline,
    ) -> None:
        self._statistics, self._deadline = statistics, deadline
        lower: _Side = {}
        upper: _Side = {}
        for atom in atoms:
            for terms, is_upper, value in bounds[atom]:
                if is_upper:
                    if terms not in upper or value < upper[terms][0]:
                        upper[terms] = value, atom
                elif terms not in lower or value > lower[terms][0]:
                    lower[terms] = value, atom
        self._sides = lower, upper

    def rows(self) -> list[Row]:
        """Opposite bounds that meet make an equality, which presolve substitutes away."""
        (lower, upper), rows, equalities = self._sides, [], set()
        for terms, (value, _) in upper.items():
            if terms in lower and lower[terms][0] == value:
                equalities.add(terms)
            else:
                rows.append(Bound(terms, True, value).row())
        rows += [Bound(s, False, low).row() for s, (low, _) in lower.items() if s not in equalities]
        for terms in sorted(equalities, key=lambda terms: terms[-1]):
            rows.append(Row(dict(terms), Relation.EQ, upper[terms][0][0]))
        return rows

    def conflicts(self) -> Iterator[Conflict]:
        """One for each independent part that has no solution over the reals."""
        for sums in self._parts[1].values():
            if len(sums) > 1 and (conflict := self._refute(sums, self._sides)):
                yield conflict

    def excluding(self, bound: Bound, literal: int) -> Conflict | None:
        """Why `bound` fails here, if it does over the reals."""
        partition, parts = self._parts
        sums = {s: None for v, _ in bound.terms for s in parts.get(partition.find(v), ())}
        sides = [dict(side) for side in self._sides]
        sides[bound.upper][bound.terms] = bound.value, literal
        return self._refute({**sums, bound.terms: None}, (sides[0], sides[1]))

    @cached_property
    def _parts(self) -> tuple[Partition, dict[int, list[Sum]]]:
        partition, parts = Partition(), defaultdict(list)
        sums = self._sides[0] | self._sides[1]
        for terms in sums:
            if len(terms) > 1:
                partition.join([v for v, _ in terms])
        for terms in sums:
            parts[partition.find(terms[0][0])].append(terms)
        return partition, parts

    def _refute(self, sums: Iterable[Sum], sides: tuple[_Side, _Side]) -> Conflict | None:
        """The simplex's conflict, after Dutertre and de Moura, CAV 2006, section 4.2."""
        simplex = Simplex(self._statistics, self._deadline)
        singles = [((v, 1),) for v in sorted({v for terms in sums for v, _ in terms})]
        columns = [*singles, *(terms for terms in sums if len(terms) > 1)]
        column_of = {terms[0][0]: column for column, terms in enumerate(singles)}
        for terms in columns:
            low, high = sides[0].get(terms), sides[1].get(terms)
            if low and high and low[0] > high[0]:
                return [
                    (Bound(terms, False, low[0]), low[1]),
                    (Bound(terms, True, high[0]), high[1]),
                ]
            limits = low[0] if low else None, high[0] if high else None
            if len(terms) == 1:
                simplex.add_variable((0, 0), *limits)
            else:
                simplex.add_row({column_of[v]: a for v, a in terms}, *limits)
        if simplex.make_feasible():
            return None
        blamed = [(columns[c], upper, *sides[upper][columns[c]]) for c, upper in simplex.conflict]
        return [(Bound(terms, upper, value), literal) for terms, upper, value, literal in blamed]
