"""Bounds on sums as Boolean variables: the order encoding, over the constants that occur.

After Tamura, Taga, Kitagawa and Banbara, "Compiling Finite Linear CSP into SAT", CP 2006.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

from absint.optimizer.lp.bound import Bound, is_integer
from absint.optimizer.lp.delta import Delta
from absint.optimizer.lp.presolve import Sum
from absint.optimizer.partition import Partition
from absint.optimizer.rationals import Rational
from absint.optimizer.rows import difference_of


class Edge(NamedTuple):
    """`head <= tail + weight`, unless one of the literals in `unless` is true."""

    unless: tuple[int, ...]
    head: Sum
    tail: Sum
    weight: Delta


class OrderEncoding:
    """A variable for each `sum <= threshold`, and the clauses that order those of one sum.

    Clauses also carry the thresholds of variables along edges. An edge of weight zero is a copy,
    and variables that copies connect share their thresholds. That settles most of the arithmetic
    in a program.
    """

    def __init__(
        self, integers: Container[int], variables: int, add: Callable[[Sequence[int]], None]
    ) -> None:
        self._integers, self._add = integers, add
        self.variables = variables
        """The greatest Boolean variable in use."""
        self._literals: defaultdict[Sum, dict[Delta, int]] = defaultdict(dict)
        self._thresholds: dict[Sum, list[Delta]] = {}
        self._members: dict[Sum, list[Sum]] = {}
        self._edges: defaultdict[Sum, list[Edge]] = defaultdict(list)

    def declare(self, literal: int, bound: Bound) -> None:
        """Let `literal` stand for `bound`. Call `close` after the last one."""
        sign, threshold = self._threshold(bound)
        known = sign * self._literals[bound.terms].setdefault(threshold, sign * literal)
        if known != literal:
            self._add((-known, literal))
            self._add((known, -literal))

    def declare_equal(self, literal: int, terms: Sum, value: Rational) -> None:
        """Let `literal` imply that `terms` has this value."""
        for upper in (True, False):
            sign, threshold = self._threshold(Bound(terms, upper, (value, 0)))
            literals = self._literals[terms]
            if threshold not in literals:
                literals[threshold] = self._fresh()
            self._add((-literal, sign * literals[threshold]))

    def close(self, edges: Sequence[Edge], most: int) -> None:
        """Add the clauses between the declared bounds, with about `most` for a class of copies."""
        add, literals = self._add, self._literals
        for members, copies in self._classes(edges):
            shared = {threshold for member in members for threshold in literals[member]}
            if len(shared) * copies <= most:
                for member in members:
                    self._members[member] = members
                    for threshold in sorted(shared.difference(literals[member])):
                        literals[member][threshold] = self._fresh()
        for terms, ladder in literals.items():
            self._thresholds[terms] = thresholds = sorted(ladder)
            previous = 0
            for threshold in thresholds:
                literal = ladder[threshold]
                if previous:
                    add((-previous, literal))
                previous = literal
        for edge in edges:
            self.connect(edge)

    def connect(self, edge: Edge) -> None:
        """Let each bound on the edge's tail imply the nearest one on its head, after `close`."""
        unless, head, tail, (c, k) = edge
        self._edges[head].append(edge)
        self._edges[tail].append(edge)
        add, heads, tails = self._add, self._literals[head], self._literals[tail]
        if not (c or k) and self._members.get(head, head) is self._members.get(tail):
            for threshold, literal in tails.items():
                add((*unless, -literal, heads[threshold]))
            return
        targets, reached = self._thresholds.get(head, []), {}
        for threshold in self._thresholds.get(tail, ()):
            reached[bisect_left(targets, (threshold[0] + c, threshold[1] + k))] = threshold
        for place, threshold in reached.items():
            if place < len(targets):
                add((*unless, -tails[threshold], heads[targets[place]]))

    def literal(self, bound: Bound) -> int:
        """The literal of any bound, after `close`."""
        sign, threshold = self._threshold(bound)
        if threshold not in self._literals[bound.terms]:
            members = self._members.get(bound.terms, [bound.terms])
            for member in members:
                self._insert(member, threshold)
            for member in members:
                for edge in self._edges.get(member, ()):
                    self._carry(edge, member, threshold)
        return sign * self._literals[bound.terms][threshold]

    def bounds(self, terms: Sum, upper: bool) -> list[Delta]:
        """The values of the upper or lower bounds on `terms` that have a literal, weakest first."""
        thresholds = self._thresholds.get(terms, [])
        if upper:
            return thresholds[::-1]
        whole = is_integer(terms, self._integers)
        return [(c + 1, 0) if whole else (c, k + 1) for c, k in thresholds]

    def _threshold(self, bound: Bound) -> tuple[int, Delta]:
        """A lower bound is the negation of an upper one."""
        return (1, bound.value) if bound.upper else (-1, bound.negated(self._integers).value)

    def _fresh(self) -> int:
        self.variables += 1
        return self.variables

    def _insert(self, terms: Sum, threshold: Delta) -> None:
        thresholds, ladder = self._thresholds.setdefault(terms, []), self._literals[terms]
        place = bisect_left(thresholds, threshold)
        literal = ladder[threshold] = self._fresh()
        if place:
            self._add((-ladder[thresholds[place - 1]], literal))
        if place < len(thresholds):
            self._add((-literal, ladder[thresholds[place]]))
        thresholds.insert(place, threshold)

    def _carry(self, edge: Edge, end: Sum, threshold: Delta) -> None:
        """The clause of `edge` for a new threshold at one of its ends."""
        unless, head, tail, (c, k) = edge
        sources, targets = self._thresholds.get(tail, []), self._thresholds.get(head, [])
        source = target = threshold
        if end == tail:
            place = bisect_left(targets, (threshold[0] + c, threshold[1] + k))
            if place == len(targets):
                return
            target = targets[place]
        else:
            place = bisect_right(sources, (threshold[0] - c, threshold[1] - k))
            if not place:
                return
            source = sources[place - 1]
        self._add((*unless, -self._literals[tail][source], self._literals[head][target]))

    def _classes(self, edges: Sequence[Edge]) -> Iterator[tuple[list[Sum], int]]:
        """The variables of one sort that copies connect, and the number of those copies."""
        partition, ends = Partition(), list[int]()
        for _, ((x, _),), ((y, _),), weight in edges:
            if weight == (0, 0) and (x in self._integers) == (y in self._integers):
                partition.join((x, y))
                ends += (x, y)
        classes: defaultdict[int, list[int]] = defaultdict(list)
        for end in ends:
            classes[partition.find(end)].append(end)
        for members in classes.values():
            yield [((v, 1),) for v in sorted(set(members))], len(members) // 2


def edge_of(bound: Bound, unless: tuple[int, ...]) -> Edge | None:
    """The bound as an edge, if it is on the difference of two variables."""
    terms, upper, (c, k) = bound
    if len(terms) != 2 or not (difference := difference_of(terms)):
        return None
    x, y = ((difference.head, 1),), ((difference.tail, 1),)
    return Edge(unless, x, y, (c, k)) if upper else Edge(unless, y, x, (-c, -k))
