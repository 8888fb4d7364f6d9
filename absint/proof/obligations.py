"""Decides which obligations the invariants exclude."""

from collections.abc import Sequence

from absint.frontend.system import Fragment, Obligation
from absint.optimizer.terms.build import any_of
from absint.optimizer.terms.values import holds
from absint.proof.facts import Facts
from absint.smt import Solver
from absint.work import Meter, Steps

LINEAR_WORK = 600
EXACT_WORK = 100


def undischarged(
    fragment: Fragment, obligations: Sequence[Obligation], facts: Facts, meter: Meter
) -> Steps[list[Obligation]]:
    """Those that may still fail from a state that the facts allow."""
    if facts[fragment.source].unreachable:
        return []
    given = (fragment.formula, facts.assumed(fragment))
    solver = meter.solver(LINEAR_WORK)
    solver.add(*given)
    left = yield from _possible(solver, obligations, meter)
    if left and fragment.exact:
        solver = meter.solver(EXACT_WORK, linear=False)
        solver.add(*given, *fragment.exact)
        left = yield from _possible(solver, left, meter)
    return left


def _possible(
    solver: Solver, obligations: Sequence[Obligation], meter: Meter
) -> Steps[list[Obligation]]:
    """Asks about many at once, as most hold, and halves a group that may fail."""
    possible: list[Obligation] = []
    groups = [obligations]
    while groups:
        group = groups.pop()
        answer = solver.decide([any_of(meter.context, [each.fails for each in group])])
        if answer is None or (answer and len(group) == 1):
            possible += group
        elif answer:
            model = solver.model()
            index = next((i for i, each in enumerate(group) if holds(model, each.fails)), 0)
            possible.append(group[index])
            rest = [*group[:index], *group[index + 1 :]]
            groups += filter(None, (rest[len(rest) // 2 :], rest[: len(rest) // 2]))
        yield
    return possible
