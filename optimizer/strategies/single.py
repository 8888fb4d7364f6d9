"""The default search for one objective."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import z3

from absint.optimizer.deadline import Interrupted
from absint.optimizer.formula.chains import formulas_of
from absint.optimizer.formula.graph import Kind
from absint.optimizer.formula.terms import Formulas
from absint.optimizer.rows import difference_of
from absint.optimizer.search import differences
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.oracle import Oracle
from absint.optimizer.search.reduction import Reduction
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import offline
from absint.optimizer.terms.build import all_of

# With fewer, the search is over before another solver has paid for itself.
_FEWEST_ATOMS = 40
# With more, Python would take longer to rewrite the formula than z3 is likely to save.
_MOST_NODES = 20_000
# The share of atoms that preprocessing may leave, if it is to be worth a new simplex.
_MOST_LEFT = 0.6
_FEWEST_NODES = 1000


def run(search: Search, objectives: Sequence[Objective]) -> None:
    for objective in objectives:
        if objective.open and (oracle := _reduced(search, objective)):
            with suppress(Interrupted):  # Where that solver gives up, the usual one goes on.
                offline.adaptive(replace(search, oracle=oracle, lemmas=[]), [objective])
        offline.adaptive(search, [objective])


def prepared(search: Search) -> Search:
    """The search on a solver for one long run, if it is the first on a large real formula.

    z3 is faster there with equalities as pairs of bounds, and without its relevancy filter.
    """
    problem = search.problem
    graph = problem.compiler.graph
    if search.statistics.smt_calls or graph.integers or not problem.pure:
        return search
    if len(graph.nodes) < _FEWEST_NODES:
        return search
    whole = all_of(graph.ctx, formulas_of(graph, problem.asserted.literals, search.deadline))
    oracle = search.oracle.blank()
    oracle.solver.set("relevancy", 0)
    oracle.add([z3.simplify(whole, eq2ineq=True)])
    return replace(search, oracle=oracle)


def _reduced(search: Search, objective: Objective) -> Oracle | None:
    """A solver for the objective's cone after preprocessing, if that makes it much easier."""
    problem = search.problem
    graph = problem.compiler.graph
    if not problem.pure or problem.base is None or search.lemmas:
        return None
    cone = problem.cone([objective.form])
    atoms = len(graph.rows.keys() & cone)
    if atoms < _FEWEST_ATOMS or len(cone) > _MOST_NODES:
        return None
    conjuncts = problem.conjuncts(cone)
    reduction = Reduction(graph, conjuncts, search.deadline)
    form = objective.form.substituted(reduction.solved)
    assumed = map(reduction.literal, problem.assumed)
    used = [v for each in (form, *reduction.solved.values()) for v in each.coefficients]
    left = graph.reachable([*reduction.conjuncts, *assumed, *used])
    if difference_of(form.terms) and (network := differences.network_of(graph, left)):
        return differences.DifferenceOracle(
            search.oracle, problem.compiler, network, conjuncts, reduction
        )
    if sum(graph.nodes[index].kind is Kind.ATOM for index in left) > _MOST_LEFT * atoms:
        return None
    oracle = search.oracle.blank()
    oracle.add(formulas_of(graph, reduction.equalities, search.deadline))
    oracle.add(map(Formulas(graph).of, reduction.conjuncts))
    return oracle
