"""Shortens chains such as `x1 == x0 + 1, x2 == x1 + 1, ...`, on which z3's simplex is cubic."""

from collections.abc import Iterable, Sequence

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.formula.graph import Graph
from absint.optimizer.formula.terms import formula_of, literal_of
from absint.optimizer.rationals import quotient
from absint.optimizer.rows import Linear, Relation, Row

_LONGEST = 24
_WIDEST = 3
"""A variable is only replaced by a form with at most this many others."""


def formulas_of(graph: Graph, conjuncts: Sequence[int], deadline: Deadline) -> list[z3.BoolRef]:
    """Formulas whose conjunction is equivalent to that of `conjuncts`."""
    rows = shortcuts(graph, conjuncts)
    formulas = []
    for c in conjuncts:
        deadline.poll()
        formulas.append(formula_of(graph, rows[c]) if c in rows else literal_of(graph, c))
    return formulas


def shortcuts(graph: Graph, conjuncts: Iterable[int]) -> dict[int, Row]:
    """For each equality far down a chain, the same one with the earlier ones substituted."""
    origins: dict[int, Linear] = {}
    depths: dict[int, int] = {}
    rows: dict[int, Row] = {}
    for conjunct in conjuncts:
        row = graph.rows.get(conjunct)
        if row is None or row.relation is not Relation.EQ:
            continue
        terms = [(origins.get(v) or Linear.variable(v), c) for v, c in row.coefficients.items()]
        form = Linear.combination(terms).shifted(-row.constant)
        depth = 1 + max(depths.get(v, 0) for v in row.coefficients)
        if depth > _LONGEST:
            rows[conjunct] = Row(form.coefficients, Relation.EQ, -form.constant)
        newest = max(row.coefficients)
        if newest not in origins and newest in form.coefficients and len(form.terms) <= _WIDEST + 1:
            factor = quotient(-1, form.coefficients[newest])
            origins[newest] = form.times(factor).plus(Linear.variable(newest))
            depths[newest] = depth
    return rows
