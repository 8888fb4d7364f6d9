"""The default: the guided search, helped according to the shape of the problem."""

from __future__ import annotations

from collections.abc import Sequence

from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import TOP, Delta
from absint.optimizer.lp.rows import Rational
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import offline, slices, subsums


def run(search: Search, objectives: Sequence[Objective]) -> None:
    pending = [objective for objective in objectives if objective.open]
    # One question about all of them settles a call in which nothing beats `beyond`.
    if not pending or not search.push(pending, pending):
        return
    for objective in pending:
        if objective.open and subsums.needs_help(search, objective):
            subsums.bound(search, objective, slices.run)
    if len(pending) == 1:
        slices.run(search, pending, offline.adaptive)
        return
    singles = [objective for objective in objectives if len(objective.form.coefficients) == 1]
    if len(singles) < len(objectives):
        slices.run(search, singles)
        _cap_by_terms(singles, pending)
    slices.run(search, pending)


def _cap_by_terms(singles: Sequence[Objective], objectives: Sequence[Objective]) -> None:
    """The maximum of `x + y` is at most that of `x` plus that of `y`, and often just that."""
    maxima: dict[tuple[int, Rational], Delta] = {}
    for single in singles:
        (term,) = single.form.coefficients.items()
        maxima[term] = delta.add(single.upper, (-single.form.constant, 0))
    for objective in objectives:
        if objective.open:
            total = (objective.form.constant, 0)
            for term in objective.form.coefficients.items():
                total = delta.add(total, maxima.get(term, TOP))
            objective.cap(total)
