"""Drops the rows that bounds on single variables imply, which is most rows of an octagon."""

from collections.abc import Sequence

from absint.optimizer.formula.graph import Graph, Kind
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.rows import Relation, Row, holds


def essential(graph: Graph, conjuncts: Sequence[int]) -> list[int]:
    """Some of `conjuncts` that imply the rest."""
    most: dict[tuple[int, bool], Rational] = {}  # of each variable, and of its negation
    sums: dict[int, Row] = {}
    for conjunct in conjuncts:
        if graph.nodes[abs(conjunct)].kind is not Kind.ATOM:
            continue
        equality = graph.rows[abs(conjunct)].relation is Relation.EQ
        if equality and conjunct < 0:
            continue
        row = graph.rows[conjunct]
        if len(row.coefficients) == 1:
            ((variable, factor),) = row.coefficients.items()
            for sign in (1, -1) if equality else (1,):
                key = variable, sign * factor > 0
                bound = quotient(sign * row.constant, abs(factor))
                if key not in most or bound < most[key]:
                    most[key] = bound
        elif not equality:
            sums[conjunct] = row
    implied = {conjunct for conjunct, row in sums.items() if _is_implied(row, most)}
    return [conjunct for conjunct in conjuncts if conjunct not in implied]


def _is_implied(row: Row, most: dict[tuple[int, bool], Rational]) -> bool:
    total = 0
    for variable, factor in row.coefficients.items():
        if (variable, factor > 0) not in most:
            return False
        total += abs(factor) * most[variable, factor > 0]
    return holds(total, row.relation, row.constant)
