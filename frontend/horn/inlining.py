"""Eliminates predicates that are not recursive, by resolution and by merging parallel clauses."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from absint.frontend.graphs import reachable
from absint.frontend.horn.clauses import Clause
from absint.frontend.horn.edges import Edge
from absint.frontend.horn.predicates import Predicate
from absint.frontend.ir.sites import CheckSite
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of, any_of, apply

MOST_COPIED = 3_000  # variables and constraints that one elimination may duplicate
MOST_BODIES = 6


@dataclass(frozen=True)
class Inlined:
    """`edges` derive the same queries as the original ones."""

    edges: tuple[Edge, ...]
    eliminated: tuple[tuple[Predicate, tuple[Edge, ...] | None], ...]
    """In order, each with the clauses that defined it then; None if no query depends on it."""


def inline(edges: Sequence[Edge], predicates: Sequence[Predicate], deadline: Deadline) -> Inlined:
    needs: dict[Predicate | CheckSite, list[Predicate | CheckSite]] = defaultdict(list)
    for edge in edges:
        needs[edge.target] += edge.sources
    relevant = reachable(needs, [target for target in needs if isinstance(target, CheckSite)])
    graph = _Graph(edge for edge in edges if edge.target in relevant)
    eliminated: dict[Predicate, tuple[Edge, ...] | None] = {
        predicate: None for predicate in predicates if predicate not in relevant
    }
    pending = deque(predicates)
    while pending:
        deadline.poll()
        if (predicate := pending.popleft()) not in eliminated and graph.can_eliminate(predicate):
            eliminated[predicate] = definitions = tuple(graph.definitions[predicate])
            users = list(graph.uses[predicate])
            graph.eliminate(predicate)
            near = (p for edge in (*definitions, *users) for p in (*edge.sources, edge.target))
            pending += dict.fromkeys(p for p in near if isinstance(p, Predicate))
    left = (edge for found in graph.definitions.values() for edge in found)
    return Inlined(tuple(left), tuple(eliminated.items()))


class _Graph:
    def __init__(self, edges: Iterable[Edge]) -> None:
        self.definitions: dict[Predicate | CheckSite, dict[Edge, None]] = defaultdict(dict)
        self.uses: dict[Predicate, dict[Edge, None]] = defaultdict(dict)
        for edge in edges:
            self._add(edge)

    def can_eliminate(self, predicate: Predicate) -> bool:
        if any(predicate in edge.sources for edge in self.definitions[predicate]):
            return False
        self._merge_definitions(predicate)
        definitions, users = self.definitions[predicate], self.uses[predicate]
        count = sum(edge.sources.count(predicate) for edge in users)
        if not definitions or not users:
            return True
        if len(definitions) > 1:
            (user, *others) = users
            copied = (len(definitions) - 1) * _size(user.clause)
            return not others and len(user.sources) == 1 and copied <= MOST_COPIED
        (only,) = definitions
        added = len(only.sources) - 1
        bodies = max(len(edge.sources) + added * edge.sources.count(predicate) for edge in users)
        is_narrow = added <= 0 or bodies <= MOST_BODIES
        return is_narrow and (count - 1) * _size(only.clause) <= MOST_COPIED

    def eliminate(self, predicate: Predicate) -> None:
        definitions, users = list(self.definitions[predicate]), list(self.uses[predicate])
        for edge in (*definitions, *users):
            self._remove(edge)
        for user in users:
            for definition in definitions:
                resolvent = user
                while predicate in resolvent.sources:
                    resolvent = _resolved(resolvent, resolvent.sources.index(predicate), definition)
                self._add(resolvent)

    def _merge_definitions(self, predicate: Predicate) -> None:
        parallel: dict[tuple[Predicate, ...], list[Edge]] = defaultdict(list)
        for edge in self.definitions[predicate]:
            parallel[edge.sources].append(edge)
        for edges in parallel.values():
            if len(edges) > 1:
                for edge in edges:
                    self._remove(edge)
                self._add(_merged(edges, predicate))

    def _add(self, edge: Edge) -> None:
        self.definitions[edge.target][edge] = None
        for source in edge.sources:
            self.uses[source][edge] = None

    def _remove(self, edge: Edge) -> None:
        del self.definitions[edge.target][edge]
        for source in edge.sources:
            self.uses[source].pop(edge, None)


def _size(clause: Clause) -> int:
    return len(clause.variables) + len(clause.constraints)


def _resolved(user: Edge, position: int, definition: Edge) -> Edge:
    outer, inner = user.clause, definition.clause
    if not outer.names.keys().isdisjoint(inner.names):
        inner = inner.renamed()
    assert inner.head is not None
    if _size(inner) <= _size(outer):
        inner = inner.unified([(inner.head, outer.bodies[position])])
    else:
        outer = outer.unified([(outer.bodies[position], inner.head)])
    clause = Clause(
        (*outer.bodies[:position], *inner.bodies, *outer.bodies[position + 1 :]),
        (*inner.constraints, *outer.constraints),
        outer.head,
        {**inner.names, **outer.names},
        inner.variables + outer.variables,
        outer.location,
    )
    sources = (*user.sources[:position], *definition.sources, *user.sources[position + 1 :])
    return Edge(clause, sources, user.target)


def _merged(edges: Sequence[Edge], target: Predicate) -> Edge:
    """One clause for several with the same predicates. They may share variables."""
    predicates = (*edges[0].sources, target)
    values = [predicate.fresh_arguments() for predicate in predicates]
    context = target.declaration.function.ctx
    atoms = [apply(p.declaration.function, own) for p, own in zip(predicates, values, strict=True)]
    *bodies, head = atoms
    clauses = [
        each.unified(zip((*each.bodies, each.head), atoms, strict=True))
        for each in (edge.clause for edge in edges)
    ]
    ways = [all_of(context, each.constraints) for each in clauses]
    every = (v for own in (*values, *(each.variables for each in clauses)) for v in own)
    variables = {variable.ast.value: variable for variable in every}
    clause = replace(
        edges[0].clause,
        bodies=tuple(bodies),
        constraints=(any_of(context, ways),),
        head=head,
        names=dict.fromkeys(variables, ""),
        variables=tuple(variables.values()),
    )
    return Edge(clause, edges[0].sources, target)
