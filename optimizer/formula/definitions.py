"""Finds the conjuncts that only define a variable, so that a goal can ignore those it does not use.

A definition can be satisfied by choosing its variable, whatever the values of the others:
`flag == formula`, `variable == term`, or several `guard => variable == term` of which at most one
applies. Encodings of programs consist of little else.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from absint.optimizer.formula.graph import FALSE, TRUE, Graph, Kind
from absint.optimizer.formula.redundancy import essential
from absint.optimizer.rows import Relation

_MOST_CASES = 16
_MOST_CONSEQUENCES = 12


class Case(NamedTuple):
    """A guarded definition: a flag equals the literal `body`, or a variable solves that atom."""

    conjunct: int
    guards: tuple[int, ...]
    body: int


class Definitions:
    """The conjuncts of the assertions, sorted into those always needed and those needed on use."""

    def __init__(self, graph: Graph, conjuncts: list[int]) -> None:
        self._graph = graph
        self.conjuncts = conjuncts
        self.cases: dict[int, list[Case]] = {}
        """In an order in which each definition only uses earlier ones."""
        if not graph.has_recursion:
            self._collect()
            self._sort()
        self.attached = {v: [case.conjunct for case in cases] for v, cases in self.cases.items()}
        """The conjuncts that matter once a flag or variable does."""
        self.constraints: list[int] = []
        """The conjuncts that always matter."""
        defining = {conjunct for conjuncts in self.attached.values() for conjunct in conjuncts}
        for conjunct in self.conjuncts:
            if conjunct not in defining:
                self._place(conjunct)

    @cached_property
    def size(self) -> int:
        """The number of nodes in the assertions."""
        return len(self.cone(self.conjuncts))

    def cone(self, roots: Iterable[int], known: Container[int] = ()) -> set[int]:
        """The nodes that `roots` may need, up to those in `known`."""
        nodes, attached = self._graph.nodes, self.attached
        cone: set[int] = set()
        pending = list(roots)
        for literal in pending:
            index = literal if literal > 0 else -literal
            if index not in cone and index not in known:
                cone.add(index)
                pending += attached[index] if index in attached else nodes[index][1]
        return cone

    def _collect(self) -> None:
        found: defaultdict[int, list[Case]] = defaultdict(list)
        for conjunct in self.conjuncts:
            for variable, case in self._readings(conjunct):
                earlier = found.get(variable)
                if not earlier or (case.guards and earlier[0].guards):
                    found[variable].append(case)
                    break
        self.cases = dict(found)
        for variable, cases in found.items():
            if len(cases) > 1 and not self._exclusive(cases):
                del self.cases[variable]

    def _readings(self, conjunct: int) -> Iterator[tuple[int, Case]]:
        """The ways to read a conjunct as a definition, the likeliest first."""
        nodes = self._graph.nodes
        kind, children = nodes[abs(conjunct)][:2]
        if kind is Kind.IFF:
            for flag, body in (children, children[::-1]):
                if nodes[abs(flag)].kind is Kind.FLAG:
                    yield abs(flag), Case(conjunct, (), body if flag * conjunct > 0 else -body)
        elif kind is Kind.FLAG:
            yield abs(conjunct), Case(conjunct, (), TRUE if conjunct > 0 else FALSE)
        elif kind is Kind.ATOM:
            for variable in self._solvable(conjunct):
                yield variable, Case(conjunct, (), conjunct)
        elif kind is Kind.AND and children:
            for variable in self._solvable(-children[-1]):
                yield variable, Case(conjunct, children[:-1], -children[-1])

    def _solvable(self, literal: int) -> Iterator[int]:
        """The variables at either end of an equality for which it always has a solution."""
        graph = self._graph
        row = graph.rows.get(literal)
        if row is not None and row.relation is Relation.EQ:
            variables = graph.nodes[literal].children
            for variable in (variables[0], variables[-1]):
                if graph.nodes[variable].kind is Kind.VARIABLE and (
                    variable not in graph.integers
                    or (
                        abs(row.coefficients[variable]) == 1
                        and graph.integers.issuperset(variables)
                    )
                ):
                    yield variable

    def _exclusive(self, cases: list[Case]) -> bool:
        if len(cases) > _MOST_CASES:
            return False
        consequences = [self._consequences(case.guards) for case in cases]
        return all(any(-x in b for x in a) for a, b in combinations(consequences, 2))

    def _consequences(self, guards: tuple[int, ...]) -> list[int]:
        """Some literals that the guards imply, the nearest first."""
        implied = [TRUE, *guards]
        for literal in implied:
            if len(implied) > _MOST_CONSEQUENCES:
                break
            node = self._graph.nodes[abs(literal)]
            if node.kind is Kind.AND and literal > 0:
                implied += node.children
            elif node.kind is Kind.FLAG and abs(literal) in self.cases:
                body = self.cases[abs(literal)][0].body
                implied.append(body if literal > 0 else -body)
        return implied

    def _uses(self, index: int) -> list[int]:
        """The nodes whose values are needed to compute that of `index`."""
        node = self._graph.nodes[index]
        if index in self.cases:
            used: list[int] = []
            for _, guards, body in self.cases[index]:
                used += guards
                if node.kind is Kind.FLAG:
                    used.append(body)
                else:
                    used += [v for v in self._graph.nodes[body].children if v != index]
            return used
        if node.kind < Kind.CHOICE:
            return list(node.children)
        children = node.children if node.kind is Kind.FOREIGN else node.children[:-2]
        return [*children, *(v for operand in node.operands for v in operand.coefficients)]

    def _sort(self) -> None:
        """Order the definitions depth first, and drop each one that leads back to itself."""
        ordered: dict[int, list[Case]] = {}
        finished: dict[int, bool] = {}
        for root in list(self.cases):
            path = [] if root in finished else [(root, self._uses(root))]
            finished.setdefault(root, False)
            while path:
                index, uses = path[-1]
                if not uses:
                    finished[path.pop()[0]] = True
                    if index in self.cases:
                        ordered[index] = self.cases[index]
                elif (used := abs(uses.pop())) not in finished:
                    finished[used] = False
                    path.append((used, self._uses(used)))
                elif not finished[used]:
                    while path[-1][0] not in self.cases:
                        del finished[path.pop()[0]]
                    del self.cases[path[-1][0]]
                    path[-1][1].clear()
        self.cases = ordered

    def _place(self, conjunct: int) -> None:
        """File a conjunct. A row over inputs alone stays satisfied while none of them moves."""
        nodes = self._graph.nodes
        node = nodes[abs(conjunct)]
        if (
            node.kind is Kind.ATOM
            and not self._graph.has_recursion
            and all(nodes[v].kind is Kind.VARIABLE and v not in self.cases for v in node.children)
        ):
            for variable in node.children:
                self.attached.setdefault(variable, []).append(conjunct)
        else:
            self.constraints.append(conjunct)


class Conjuncts:
    """The conjuncts of some assertions. Not every search needs their definitions found."""

    def __init__(self, graph: Graph, assertions: Iterable[int]) -> None:
        self._graph = graph
        stated = dict.fromkeys(c for root in assertions for c in graph.conjuncts(root))
        self.literals = essential(graph, list(stated))

    @cached_property
    def definitions(self) -> Definitions:
        return Definitions(self._graph, self.literals)
