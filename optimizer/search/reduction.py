"""Preprocessing: substitutes defined variables, propagates bounds and merges the gaps of a sum."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from absint.optimizer.deadline import Deadline
from absint.optimizer.formula.graph import FALSE, TRUE, Graph, Kind, Node
from absint.optimizer.lp.bound import Bound
from absint.optimizer.lp.delta import BOTTOM, TOP, Delta
from absint.optimizer.lp.presolve import Sum
from absint.optimizer.rationals import quotient
from absint.optimizer.rows import Linear, Relation, Row

# A longer conjunction is not copied into those around it, which could be quadratic.
_LONGEST_SPLICED = 8


class Reduction:
    """`conjuncts` and `equalities` together are equivalent to the given conjuncts.

    Each equality defines a variable of `solved`, which no atom of `conjuncts` mentions. The inside
    of a numeric `ite` or a floor stays as it is, and may. New nodes go into the same graph.
    """

    def __init__(self, graph: Graph, conjuncts: Sequence[int], deadline: Deadline) -> None:
        self._graph, self._deadline = graph, deadline
        self.solved: dict[int, Linear] = {}
        self.equalities: list[int] = []
        self._users: defaultdict[int, list[int]] = defaultdict(list)
        self._limits: dict[tuple[Sum, bool], Delta] = {}
        self._atoms: dict[Bound, int] = {}
        self._bounds: dict[int, Bound] = {}
        self._rewritten: dict[int, int] = {}
        rest = [conjunct for conjunct in conjuncts if not self._eliminate(conjunct)]
        others = [conjunct for conjunct in rest if not self._restrict(conjunct)]
        stated = [Bound(terms, upper, value) for (terms, upper), value in self._limits.items()]
        for bound in stated:
            self._propagate(bound)
        simpler = dict.fromkeys(c for old in others for c in graph.conjuncts(self.literal(old)))
        self.conjuncts = [*map(self._atom, stated), *self._merged(simpler)]

    def literal(self, root: int) -> int:
        """What `root` comes to, given the conjuncts."""
        nodes, rewritten, pending = self._graph.nodes, self._rewritten, [abs(root)]
        while pending:
            index = pending.pop()
            if index not in rewritten:
                parts = () if nodes[index].kind is Kind.ATOM else nodes[index].children
                if missing := [abs(part) for part in parts if abs(part) not in rewritten]:
                    pending += [index, *missing]
                else:
                    self._deadline.poll()
                    new = [rewritten[part] if part > 0 else -rewritten[-part] for part in parts]
                    rewritten[index] = self._joined(index, new)
        return rewritten[root] if root > 0 else -rewritten[-root]

    def _joined(self, index: int, parts: list[int]) -> int:
        graph = self._graph
        kind, children = graph.nodes[index][:2]
        if kind is Kind.ATOM:
            return self._simplified(index)
        if kind is Kind.AND:
            parts = [each for part in parts for each in self._spliced(part)]
        if tuple(parts) == children:
            return index
        if kind is Kind.AND:
            return graph.conjunction(parts)
        if kind is Kind.IFF:
            return graph.equivalence(*parts)
        if abs(parts[0]) == TRUE:
            return parts[1 if parts[0] == TRUE else 2]
        return graph.add(Node(Kind.ITE, tuple(parts)))

    def _spliced(self, literal: int) -> Sequence[int]:
        kind, children = self._graph.nodes[abs(literal)][:2]
        short = literal > 0 and kind is Kind.AND and len(children) <= _LONGEST_SPLICED
        return children if short else (literal,)

    def _substituted(self, row: Row) -> Row:
        if self.solved.keys().isdisjoint(row.coefficients):
            return row
        form = Linear.of(row.coefficients, -row.constant).substituted(self.solved)
        return Row(form.coefficients, row.relation, -form.constant)

    def _eliminate(self, conjunct: int) -> bool:
        """Solve an equality of at most two variables, which makes no other row longer."""
        graph = self._graph
        row = graph.rows.get(conjunct)
        if row is None or row.relation is not Relation.EQ:
            return False
        self._deadline.poll()
        terms, _, constant, _ = self._substituted(row)
        for variable in sorted(terms, reverse=True) if len(terms) <= 2 else ():
            rest = {v: quotient(-c, terms[variable]) for v, c in terms.items() if v != variable}
            form = Linear.of(rest, quotient(constant, terms[variable]))
            whole = graph.integers.issuperset(rest) and all(
                number.denominator == 1 for number in (form.constant, *rest.values())
            )
            plain = graph.nodes[variable].kind is Kind.VARIABLE
            if plain and (whole or variable not in graph.integers):
                users = self._users.pop(variable, [])
                for user in users:
                    self.solved[user] = self.solved[user].substituted({variable: form})
                for other in rest:
                    self._users[other] += [*users, variable]
                self.solved[variable] = form
                self.equalities.append(conjunct)
                return True
        return False

    def _restrict(self, conjunct: int) -> bool:
        """Record the conjunct, if it is a bound."""
        graph = self._graph
        positive = graph.rows.get(abs(conjunct))
        if positive is None or positive.relation is Relation.EQ:
            return False
        row = self._substituted(graph.rows[conjunct])
        if row.coefficients:
            self._limit(Bound.of_inequality(row, graph.integers))
        return bool(row.coefficients)

    def _limit(self, bound: Bound) -> None:
        terms, upper, value = bound
        old = self._limits.get((terms, upper), value)
        self._limits[terms, upper] = min(old, value) if upper else max(old, value)

    def _propagate(self, bound: Bound) -> None:
        """Bound each of two variables by their sum and the other one."""
        coefficients, _, constant, _ = bound.row()
        for variable, factor in coefficients.items() if len(coefficients) == 2 else ():
            rest = self._most((v, -c) for v, c in coefficients.items() if v != variable)
            if rest is not TOP:
                most = (constant + rest[0], rest[1])
                self._limit(Bound.of({variable: factor}, most, self._graph.integers))

    def _most(self, terms: Iterable[tuple[int, int]]) -> Delta:
        """The greatest value of a sum that the bounds of its variables allow."""
        c = k = 0
        for variable, factor in terms:
            limit = self._limits.get((((variable, 1),), factor > 0))
            if limit is None:
                return TOP
            c, k = c + factor * limit[0], min(k, factor * limit[1])
        return c, -1 if k else 0

    def _is_implied(self, bound: Bound) -> bool:
        terms, upper, (c, k) = bound
        if upper:
            return min(self._limits.get((terms, True), TOP), self._most(terms)) <= (c, k)
        if self._limits.get((terms, False), BOTTOM) >= (c, k):
            return True
        return self._most((v, -a) for v, a in terms) <= (-c, -k)

    def _simplified(self, atom: int) -> int:
        graph = self._graph
        row = self._substituted(graph.rows[atom])
        if row.relation is Relation.EQ or not row.coefficients:
            return atom if row is graph.rows[atom] else graph.atom_of(row)
        bound = Bound.of_inequality(row, graph.integers)
        if self._is_implied(bound):
            return TRUE
        return FALSE if self._is_implied(bound.negated(graph.integers)) else self._atom(bound)

    def _atom(self, bound: Bound) -> int:
        """One literal for all the ways to write a bound."""
        if bound not in self._atoms:
            literal, opposite = (
                self._graph.atom_of(bound.row()),
                bound.negated(self._graph.integers),
            )
            self._atoms |= {bound: literal, opposite: -literal}
            self._bounds |= {literal: bound, -literal: opposite}
        return self._atoms[bound]

    def _merged(self, conjuncts: Iterable[int]) -> Iterator[int]:
        """Clauses `s <= a or s >= b` each leave a gap in the range of `s`. Join those that meet."""
        gaps: defaultdict[Sum, list[tuple[Delta, Delta]]] = defaultdict(list)
        for conjunct in conjuncts:
            kind, children = self._graph.nodes[abs(conjunct)][:2]
            sides = [self._bounds.get(-child) for child in children]
            match sides if kind is Kind.AND else None:
                case [Bound() as a, Bound() as b] if a.terms == b.terms and a.upper != b.upper:
                    gaps[a.terms].append((a.value, b.value) if a.upper else (b.value, a.value))
                case _:
                    yield conjunct
        for terms, found in gaps.items():
            joined: list[tuple[Delta, Delta]] = []
            for below, above in sorted(found):
                if joined and below < joined[-1][1]:
                    joined[-1] = joined[-1][0], max(joined[-1][1], above)
                elif below < above:
                    joined.append((below, above))
            for below, above in joined:
                ends = Bound(terms, True, below), Bound(terms, False, above)
                yield -self._graph.conjunction([-self._atom(end) for end in ends])
