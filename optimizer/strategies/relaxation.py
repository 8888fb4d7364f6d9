"""Branch and bound on the linear relaxation, for knapsacks and pseudo-Boolean constraints.

To an SMT solver `ite(b, 3, 0)` is any number until `b` is decided, so it cannot add up what is left
of a sum, and tries the subsets. Here each condition is a number from 0 to 1, and such a term is
linear in it. The relaxation leaves out all other Boolean structure. So its maximum is an upper
bound, and z3 is asked whether its best point extends to a model.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from absint.optimizer.deadline import Interrupted
from absint.optimizer.formula.graph import Graph, Kind
from absint.optimizer.formula.terms import literal_of
from absint.optimizer.lp.delta import BOTTOM, TOP
from absint.optimizer.lp.polyhedron import Polyhedron
from absint.optimizer.lp.presolve import Empty
from absint.optimizer.rationals import Rational
from absint.optimizer.rows import Linear, Relation, Row
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import offline
from absint.optimizer.terms.build import all_of

# z3 needs no help with fewer such terms, and the exact simplex is too slow for more rows.
_FEWEST_TERMS, _MOST_ROWS = 12, 2000
# Branch and bound and z3 take turns, with these many nodes and with z3's resources in proportion.
_TURNS = (30, 200, 1000, 5000, 25_000)
_EFFORT_PER_NODE = 2000


def run(search: Search, objective: Objective) -> None:
    """Bound `objective`, and mostly solve it, if rows constrain sums of two-valued terms."""
    problem = search.problem
    graph = problem.compiler.graph
    assumed = [c for literal in problem.assumed for c in graph.conjuncts(literal)]
    conjuncts = [*problem.asserted.literals, *assumed]
    rows = [graph.rows[c] for c in conjuncts if _is_row(graph, c)]
    sums = [[v for v in row.coefficients if _is_two_valued(graph, v)] for row in rows]
    if len({v for each in sums if len(each) > 2 for v in each}) < _FEWEST_TERMS:
        return
    terms = {v for each in sums for v in each}
    terms.update(v for v in objective.coefficients if _is_two_valued(graph, v))
    conditions = {abs(graph.nodes[term].children[0]) for term in terms}
    rows = [*_boolean_rows(graph, sorted(terms), conditions, conjuncts), *rows]
    for nodes in _TURNS if len(rows) <= _MOST_ROWS else ():
        search.check_budget()
        point, complete = _maximize(search, objective, rows, conditions, nodes)
        with search.oracle.limited(_EFFORT_PER_NODE * nodes), suppress(Interrupted):
            if objective.open and point:
                _extend(search, objective, point)
            if not complete:
                offline.linear(search, [objective])
        if complete or not objective.open:
            return


def _is_row(graph: Graph, literal: int) -> bool:
    row = graph.rows.get(abs(literal))
    return row is not None and (literal > 0 or row.relation is not Relation.EQ)


def _is_two_valued(graph: Graph, variable: int) -> bool:
    node = graph.nodes[variable]
    return node.kind is Kind.CHOICE and not any(form.terms for form in node.operands)


def _truth(literal: int) -> Linear:
    """1 if the literal holds and 0 if not. A condition's own id names its number."""
    return Linear(((literal, 1),)) if literal > 0 else Linear(((-literal, -1),), 1)


def _boolean_rows(
    graph: Graph, terms: list[int], conditions: set[int], conjuncts: list[int]
) -> Iterator[Row]:
    """The range of each condition, the value of each term, and the clauses over conditions."""
    for condition in sorted(conditions):
        yield Row({condition: 1}, Relation.LE, 1)
        yield Row({condition: -1}, Relation.LE, 0)
    for term in terms:
        node = graph.nodes[term]
        then, otherwise = (form.constant for form in node.operands)
        gap = Linear.variable(term).plus(_truth(node.children[0]), otherwise - then)
        yield Row(gap.coefficients, Relation.EQ, otherwise - gap.constant)
    for conjunct in conjuncts:
        kind, children = graph.nodes[abs(conjunct)][:2]
        excluded = children if kind is Kind.AND else (-conjunct,)
        if conditions.issuperset(map(abs, excluded)):
            count = Linear.combination([(_truth(literal), 1) for literal in excluded])
            yield Row(count.coefficients, Relation.LE, len(excluded) - 1 - count.constant)


def _maximize(
    search: Search, objective: Objective, rows: list[Row], conditions: set[int], nodes: int
) -> tuple[Mapping[int, Rational], bool]:
    """Cap the objective. Returns the conditions at the best point, and whether the search ended."""
    integers, demand = search.problem.compiler.graph.integers | conditions, objective.demand
    if demand is not BOTTOM:
        worse = -objective.form
        relation = Relation.LT if demand[1] > 0 else Relation.LE
        rows = [*rows, Row(worse.coefficients, relation, -worse.constant - demand[0])]
    try:
        polyhedron = Polyhedron(
            rows, integers.__contains__, None, nodes, search.statistics, search.deadline
        )
    except Empty:
        objective.refute(demand)
        return {}, True
    maximum = polyhedron.maximize(objective.form)
    assert maximum is not None
    if maximum.ceiling is BOTTOM or maximum.ceiling < demand:
        objective.refute(demand)
    else:
        objective.cap(maximum.ceiling)
    if maximum.value is BOTTOM or maximum.ceiling is TOP:
        return {}, maximum.ceiling is TOP
    point = polyhedron.solution(maximum.moves, conditions)
    return {c: point[c] for c in sorted(conditions)}, maximum.value == maximum.ceiling


def _extend(search: Search, objective: Objective, point: Mapping[int, Rational]) -> None:
    graph = search.problem.compiler.graph
    literals = [literal_of(graph, c if value else -c) for c, value in point.items()]
    everywhere = all_of(graph.ctx, literals)
    valuation = search.sample(everywhere)
    search.retire(everywhere)
    if valuation is not None:
        search.maximize_locally(valuation, [objective])
