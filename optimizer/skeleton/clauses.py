"""The Boolean skeleton of a formula in a SAT solver. Its models include those of the formula."""

from collections.abc import Iterable, Mapping, Sequence
from time import perf_counter

from absint.optimizer.deadline import Deadline, Interrupted
from absint.optimizer.formula.graph import TRUE, Graph, Kind
from absint.optimizer.formula.valuation import Valuation
from absint.optimizer.lp.bound import Bound
from absint.optimizer.lp.delta import Delta, divide
from absint.optimizer.lp.presolve import normalised
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.results import Statistics
from absint.optimizer.rows import Relation
from absint.optimizer.skeleton.bounds import Edge, OrderEncoding, edge_of
from absint.optimizer.skeleton.theory import Conflict

_FLAG, _ATOM, _AND, _IFF, _ITE, _, _CHOICE, _FLOOR, _ = Kind
# Conflicts for one call. A skeleton that needs more is hard for reasons that z3 may know about.
_CONFLICTS = 5_000
_COPY_CLAUSES, _COPY_CLAUSES_PER_NODE = 20_000, 2


class Assignment(Valuation):
    """A model of the clauses. A node that is needed has the value that its children give it."""

    def __init__(self, graph: Graph, model: Sequence[int]) -> None:
        super().__init__(graph)
        self._model, self._size = model, len(graph.nodes)

    def __missing__(self, key: int) -> bool:
        return self._model[abs(key) - 1] == key if abs(key) < self._size else key < 0


def without_atoms(graph: Graph) -> set[int]:
    """The literals that restrict no number."""
    found: set[int] = set()
    for index, node in enumerate(graph.nodes):
        if node[0] <= _ITE and node[0] is not _ATOM and found.issuperset(node[1]):
            found.add(index)
            found.add(-index)
    return found


class Skeleton:
    """Clauses for `formulas`, and for the definitions of `variables`, over the graph's own ids.

    A node is encoded only in the polarity in which it is needed, after Plaisted and Greenbaum,
    "A Structure-preserving Clause Form Translation", JSC 1986.
    """

    def __init__(
        self,
        graph: Graph,
        formulas: Sequence[int],
        variables: Iterable[int],
        statistics: Statistics,
        deadline: Deadline,
    ) -> None:
        from pysat.solvers import Minisat22

        self._graph, self._statistics, self._deadline = graph, statistics, deadline
        self._solver = Minisat22()
        self.add = self._solver.add_clause
        self.bounds: dict[int, tuple[Bound, ...]] = {}
        """What each literal of an atom says: one bound, or two for an equality."""
        for formula in (TRUE, *formulas):
            self.add((formula,))
        atoms = self._encode([*formulas, *variables])
        self._order = OrderEncoding(graph.integers, len(graph.nodes), self.add)
        self.add((TRUE, len(graph.nodes)))  # so that a model has a value for every node
        for atom in dict.fromkeys(map(abs, atoms)):
            self._declare(atom)
        deadline.poll()
        edges = (edge_of(bound, (-atom,)) for atom in atoms for bound in self.bounds.get(atom, ()))
        self._learned: set[Edge] = set()
        self._order.close(
            [edge for edge in edges if edge],
            _COPY_CLAUSES + _COPY_CLAUSES_PER_NODE * len(graph.nodes),
        )
        self.literal = self._order.literal

    def close(self) -> None:
        self._solver.delete()

    def levels(self, terms: Mapping[int, Rational]) -> list[Delta]:
        """The lower bounds on `terms` that have a literal, in rising order."""
        key, factor = normalised(terms)
        return [(factor * c, abs(k)) for c, k in self._order.bounds(key, factor < 0)]

    def solve(self, assumptions: Sequence[int]) -> bool:
        started = perf_counter()
        self._deadline.poll()
        self._statistics.sat_calls += 1
        self._solver.conf_budget(_CONFLICTS)
        # Expecting an interrupt keeps python-sat from taking over Ctrl-C.
        answer: bool | None = self._solver.solve_limited(assumptions, expect_interrupt=True)
        self._statistics.charge("sat", started)
        if answer is None:
            raise Interrupted
        return answer

    def assignment(self) -> Assignment:
        return Assignment(self._graph, self._solver.get_model())

    def core(self) -> list[int]:
        return self._solver.get_core() or []

    def learn(self, conflict: Conflict) -> None:
        """Exclude contradictory bounds. A sum of three terms gives an edge for the next time."""
        self.add([-literal for _, literal in conflict])
        singles = {(b.terms[0][0], b.upper): (b.value, x) for b, x in conflict if len(b.terms) == 1}
        for (terms, upper, (c, k)), literal in conflict:
            for variable, factor in terms if len(terms) == 3 else ():
                if single := singles.get((variable, (factor > 0) != upper)):
                    (limit, strict), reason = single
                    rest, sign = normalised({v: a for v, a in terms if v != variable})
                    value = divide((c - factor * limit, k - factor * strict), sign)
                    edge = edge_of(Bound(rest, upper == (sign > 0), value), (-literal, -reason))
                    if edge and edge not in self._learned:
                        self._learned.add(edge)
                        self._order.connect(edge)

    def _encode(self, pending: list[int]) -> list[int]:
        """Let each literal imply what it means. Returns those of atoms."""
        graph, add = self._graph, self.add
        nodes, seen, atoms = graph.nodes, set(), []
        for literal in pending:
            if literal in seen:
                continue
            seen.add(literal)
            kind, children = nodes[literal if literal > 0 else -literal][:2]
            if kind is _AND:
                if literal > 0:
                    for child in children:
                        add((-literal, child))
                    pending += children
                else:
                    clause = [-child for child in children]
                    pending += clause
                    clause.append(-literal)
                    add(clause)
            elif kind is _ATOM:
                atoms.append(literal)
                pending += children
                if literal < 0 and graph.rows[-literal].relation is Relation.EQ:
                    pending += graph.sides(-literal)
                    add((-literal, *graph.sides(-literal)))
            elif kind is _FLOOR:
                pending += children
                for child in children:
                    add((child,))
            elif children:
                condition, sign = children[0], 1 if literal > 0 else -1
                then = sign * children[1]
                otherwise = -then if kind is _IFF else sign * children[2]
                premise = () if kind is _CHOICE else (-literal,)
                add((*premise, -condition, then))
                add((*premise, condition, otherwise))
                pending += (condition, -condition, then, otherwise)
        return atoms

    def _declare(self, atom: int) -> None:
        coefficients, relation, constant, _ = self._graph.rows[atom]
        if relation is Relation.EQ:
            terms, divisor = normalised(coefficients)
            value = quotient(constant, divisor)
            self._order.declare_equal(atom, terms, value)
            self.bounds[atom] = Bound(terms, True, (value, 0)), Bound(terms, False, (value, 0))
            return
        integers = self._graph.integers
        bound = Bound.of_inequality(self._graph.rows[atom], integers)
        self._order.declare(atom, bound)
        self.bounds[atom], self.bounds[-atom] = (bound,), (bound.negated(integers),)
