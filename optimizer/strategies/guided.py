"""SYMBA's GlobalPush, driven by the LP: every model improves all open objectives at once.

After Li, Albarghouthi, Kincaid, Gurfinkel and Chechik, "Symbolic Optimization with SMT Solvers",
POPL 2014, and the boxed search of Sebastiani and Trentin, TACAS 2015.
"""

from __future__ import annotations

from collections.abc import Sequence

from absint.optimizer.search.objective import Objective
from absint.optimizer.search.pivots import pivot, probe
from absint.optimizer.search.state import Search

# z3 answers a short clause much faster than one over all objectives.
_GROUP = 8
# An objective that improved this often is creeping up, and is searched by halves from then on.
_CREEPING = 12


def run(search: Search, objectives: Sequence[Objective]) -> None:
    pending = [objective for objective in objectives if objective.open]
    size = len(pending)
    while pending:
        if pending[0].improvements > _CREEPING:
            _gallop(search, pending[0], pending)
        elif search.push(pending[:size], pending):
            size = _GROUP
        else:
            size *= 2
        pending = [objective for objective in pending if objective.open]
        pending.sort(key=lambda objective: objective.improvements <= _CREEPING)


def _gallop(search: Search, objective: Objective, others: Sequence[Objective]) -> None:
    """Each pivot is followed by a linear step, which is what ends the search over the reals."""
    stride = 4 * (objective.grain or 1)
    while objective.open:
        if probe(search, objective, pivot(objective, stride), others):
            stride *= 16
        elif objective.open:
            search.push([objective], others)
        if objective.open and objective.grain is None:
            search.push([objective], others)
