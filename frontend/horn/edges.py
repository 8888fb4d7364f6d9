"""A clause with the predicates that it connects."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import z3

from absint.frontend.horn.clauses import Clause, equation
from absint.frontend.horn.predicates import Predicate
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.optimizer.terms.walk import addresses


@dataclass(frozen=True, eq=False)
class Edge:
    clause: Clause
    sources: tuple[Predicate, ...]  # one for each of the clause's bodies
    target: Predicate | CheckSite


def to_edge(clause: Clause, predicates: Mapping[int, Predicate]) -> Edge:
    """`predicates` are by the ids of their functions."""
    sources = tuple(predicates[atom.decl().get_id()] for atom in clause.bodies)
    if clause.head is not None:
        return Edge(clause, sources, predicates[clause.head.decl().get_id()])
    function = sources[0].declaration.function.name() if sources else ""
    site = CheckSite(CheckKind.ASSERT, clause.location, function, "the query is derivable")
    return Edge(clause, sources, site)


def ties(atom: z3.BoolRef | None, values: Sequence[z3.ExprRef]) -> Iterator[z3.BoolRef]:
    """That the atom's arguments have these values."""
    if atom is not None:
        for argument, value in zip(addresses(atom), values, strict=True):
            yield equation(atom.ctx, argument, value.ast.value)
