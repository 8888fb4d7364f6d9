"""The default search for one objective."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from absint.optimizer.deadline import Interrupted
from absint.optimizer.search import differences
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import offline

# With fewer, the search is over before another solver has paid for itself.
_FEWEST_ATOMS = 40


def run(search: Search, objectives: Sequence[Objective]) -> None:
    for objective in objectives:
        if objective.open and (quicker := _on_a_graph(search, objective)):
            with suppress(Interrupted):  # Where that solver gives up, the usual one goes on.
                offline.adaptive(quicker, [objective])
        offline.adaptive(search, [objective])


def _on_a_graph(search: Search, objective: Objective) -> Search | None:
    """The same search on a solver for difference logic, if that is all the objective needs."""
    problem = search.problem
    if not (problem.pure and problem.base is not None and differences.edge_of(objective.form)):
        return None
    cone = problem.cone([objective.form])
    network = differences.network_of(problem.compiler.graph, cone)
    if network is None or network.atoms < _FEWEST_ATOMS:
        return None
    oracle = differences.DifferenceOracle(
        search.oracle, problem.compiler, network, problem.conjuncts(cone)
    )
    return replace(search, oracle=oracle, lemmas=[])
