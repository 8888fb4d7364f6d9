"""MaxSMT by implicit hitting sets (Davies and Bacchus, CP 2011), for theories where z3 is fragile.

Each check is a plain conjunction in a new solver. z3 often decides that when it gives up on the
same formulas behind selectors.
"""

from collections.abc import Sequence
from dataclasses import replace

import z3
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from absint.optimizer.backend import Backend
from absint.optimizer.goals import MaxSMT
from absint.optimizer.maxsmt.search import normalised
from absint.optimizer.orders.probes import Prober
from absint.optimizer.results import INFINITY, Optimum, Status
from absint.optimizer.terms.values import holds

_MOST_UNANSWERED = 4


def minimize_penalty(
    backend: Backend, goal: MaxSMT, given: Sequence[z3.BoolRef], so_far: Optimum
) -> Optimum:
    """Goes on from an interrupted search."""
    normal, prober = normalised(goal), Prober(backend, backend.deadline)
    formulas = dict(enumerate((formula for formula, _ in normal.soft), 1))
    choices = WCNF()
    for index, (_, weight) in enumerate(normal.soft, 1):
        choices.append([index], weight)
    unanswered, best = 0, so_far
    with backend.stoppable(), RC2(choices) as chooser:
        while unanswered < _MOST_UNANSWERED and (choice := chooser.compute()) is not None:
            if not unanswered:  # Nothing cheaper is left open.
                best = replace(best, lower=max(best.lower, normal.penalty(chooser.cost)))
            if normal.penalty(chooser.cost) >= best.upper:
                break
            kept = [literal for literal in choice if literal > 0]
            reply = prober.ask([*given, *(formulas[index] for index in kept)])
            if (model := reply.model) is not None:
                lost = (
                    w
                    for i, (f, w) in enumerate(normal.soft, 1)
                    if not (i in kept or holds(model, f))
                )
                cost = normal.penalty(sum(lost))
                best = Optimum(Status.INTERRUPTED, cost, best.lower, cost, lambda: model)
                break
            unanswered += not reply.refuted
            for index in list(kept) if reply.refuted else ():
                rest = [other for other in kept if other != index]
                if prober.ask([*given, *(formulas[other] for other in rest)]).refuted:
                    kept = rest
            if not kept:
                if reply.refuted:
                    return Optimum(Status.INFEASIBLE, None, INFINITY, INFINITY)
                break
            chooser.add_clause([-index for index in kept])
    if best.lower == best.upper:
        return replace(best, status=Status.ATTAINED)
    return replace(best, reason="z3 cannot tell which soft constraints can hold together")
