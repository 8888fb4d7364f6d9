"""The default: the guided search, helped according to the shape of the problem."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from absint.optimizer.deadline import Interrupted
from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import BOTTOM, TOP, Delta
from absint.optimizer.rationals import Rational
from absint.optimizer.search.objective import Objective
from absint.optimizer.search.state import Search
from absint.optimizer.strategies import guided, lazy, relaxation, single, slices, subsums

# What the plain search may spend on long sums before their parts are bounded.
_TRIAL_EFFORT, _TRIAL_EFFORT_PER_NODE = 20_000, 25
_TRIAL_ROUNDS = 4
# On a longer sum z3 is slow in ways that its resource count does not see.
_LONGEST_TRIED = 200
# A call made for one long sum, such as a cost, seldom gets by without its parts.
_LONGEST_TRIED_ALONE = 24


def run(search: Search, objectives: Sequence[Objective]) -> None:
    pending = [objective for objective in objectives if objective.open]
    if lazy.suits(search, pending):
        lazy.attempt(search, pending)
        pending = [objective for objective in pending if objective.open]
    if len(pending) == 1 and search.problem.pure:
        relaxation.run(search, pending[0])
        pending = [objective for objective in pending if objective.open]
    sums = [o for o in pending if len(o.form.terms) >= subsums.SHORTEST]
    if sums and search.problem.pure:
        _solve_sums(search, sums, pending)
        pending = [objective for objective in pending if objective.open]
    if not pending:
        return
    if len(pending) == 1:
        search = single.prepared(search)
    unexplored = len(pending) > 1 and all(objective.demand is BOTTOM for objective in pending)
    # One question about all of them settles a call in which nothing beats `beyond`.
    if not (unexplored and slices.start_small(search, pending)):
        search.push(pending, pending)
    if not any(objective.open for objective in pending):
        return
    if len(pending) == 1:
        slices.run(search, pending, single.run)
        return
    singles = [objective for objective in objectives if len(objective.form.terms) == 1]
    if len(singles) < len(objectives):
        slices.run(search, singles)
        _cap_by_terms(singles, pending)
    slices.run(search, pending)


def _solve_sums(search: Search, sums: Sequence[Objective], pending: Sequence[Objective]) -> None:
    """Solve long sums. Bounding their parts is costly, so it is kept for the hard ones."""
    alone_and_long = len(pending) == 1 and len(sums[0].form.terms) > _LONGEST_TRIED_ALONE
    if not alone_and_long and _try_plainly(search, sums, pending):
        return
    valuation = search.sample()
    if valuation is None:
        for objective in pending:
            objective.cap(BOTTOM)
        return
    search.maximize_locally(valuation, pending)
    for objective in sums:
        if objective.open and (
            len(sums) == 1 or not _try_plainly(search, [objective], [objective])
        ):
            subsums.bound(search, objective, slices.run)


def _try_plainly(search: Search, sums: Sequence[Objective], pending: Sequence[Objective]) -> bool:
    """Whether a small budget was enough to solve `sums`."""
    if any(len(objective.form.terms) > _LONGEST_TRIED for objective in sums):
        return False
    effort = _TRIAL_EFFORT + _TRIAL_EFFORT_PER_NODE * len(search.problem.compiler.graph.nodes)
    last = search.statistics.rounds + _TRIAL_ROUNDS + 2 * len(sums)
    trial = replace(
        search, last_round=last if search.last_round is None else min(last, search.last_round)
    )
    with search.oracle.limited(effort), suppress(Interrupted):
        if trial.push(pending, pending):
            guided.run(trial, sums)
    return not any(objective.open for objective in sums)


def _cap_by_terms(singles: Sequence[Objective], objectives: Sequence[Objective]) -> None:
    """Bound the maximum of `x + y` by that of `x` plus that of `y`, which it often is."""
    maxima: dict[tuple[int, Rational], Delta] = {}
    for each in singles:
        (term,) = each.form.terms
        maxima[term] = delta.add(each.upper, (-each.form.constant, 0))
    for objective in objectives:
        if objective.open:
            total = (objective.form.constant, 0)
            for term in objective.form.terms:
                total = delta.add(total, maxima.get(term, TOP))
            objective.cap(total)
