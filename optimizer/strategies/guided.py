"""SYMBA's GlobalPush, driven by the LP: every model improves all open objectives at once.

After Li, Albarghouthi, Kincaid, Gurfinkel and Chechik, "Symbolic Optimization with SMT Solvers",
POPL 2014, and the boxed search of Sebastiani and Trentin, TACAS 2015.
"""

from collections.abc import Sequence
from dataclasses import replace

from absint.optimizer.lp.branching import FULL
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.pivots import Bisection
from absint.optimizer.search.state import Search

# z3 answers a short clause much faster than a long one. The clause grows while it is unsat.
_GROUP = 2
# An objective that improved this often converges slowly, and is bisected from then on.
_MOST_LINEAR_STEPS = 12


def run(search: Search, objectives: Sequence[Objective]) -> None:
    pending = [objective for objective in objectives if objective.open]
    size = _GROUP
    while pending:
        if pending[0].improvements > _MOST_LINEAR_STEPS:
            _bisect(search, pending[0], pending)
        elif search.push(pending[:size], pending):
            size = _GROUP
        else:
            size *= 4
        pending = [objective for objective in pending if objective.open]
        pending.sort(key=lambda objective: objective.improvements <= _MOST_LINEAR_STEPS)


def run_with_full_branching(search: Search, objectives: Sequence[Objective]) -> None:
    run(replace(search, nodes=FULL), objectives)


def _bisect(search: Search, objective: Objective, others: Sequence[Objective]) -> None:
    """Bisect, with linear steps in between: they are what ends the search over the reals."""
    bisection = Bisection(search, objective, others)
    while objective.open:
        reached = bisection.step()
        if objective.open and (not reached or objective.spacing is None):
            search.push([objective], others)
