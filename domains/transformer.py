"""Best abstract transformers: all of a template's bounds from one call of the optimizer.

Li, Albarghouthi, Kincaid, Gurfinkel and Chechik, "Symbolic optimization with SMT solvers", 2014.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import z3

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound
from absint.domains.space import Space
from absint.domains.values.intervals import Range
from absint.optimizer import Maximize, Optimizer, Optimum, Status, Value
from absint.optimizer.linear import exact


@dataclass(frozen=True, slots=True)
class Supremum:
    """The upper bound of one form: the least one, unless the search was interrupted."""

    bound: Bound | None
    optimum: Optimum


def upper_bound(value: Value, integral: bool) -> Bound | None:
    """The bound that a maximum gives, which must not be that of an empty set."""
    if value.infinity:
        return None
    if not integral:
        return Bound(exact(value.finite), closed=value.epsilon >= 0)
    return Bound(math.ceil(value.finite) - 1 if value.epsilon < 0 else math.floor(value.finite))


def post(
    optimizer: Optimizer,
    assumptions: Sequence[z3.BoolRef],
    target: Space,
    floors: Mapping[Form, Bound | None],
    ranges: Mapping[str, Range],
    timeout: float | None = None,
    rounds: int | None = None,
) -> dict[Form, Supremum]:
    """The forms that get beyond their floors in some model, and how far.

    A floor of None is below every value. `ranges` are known to hold of the target. The result is
    sound when time or rounds run out.
    """
    goals = [
        Maximize(
            target.term(form),
            beyond=floor.value if floor and floor.closed else None,
            limit=form.ceiling(ranges),
        )
        for form, floor in floors.items()
    ]
    optima = optimizer.optimize(goals, assumptions, timeout, rounds=rounds)
    if optimizer.cancelled:
        raise KeyboardInterrupt
    reached = {}
    for (form, floor), optimum in zip(floors.items(), optima, strict=True):
        if optimum.status is not Status.INFEASIBLE:
            bound = upper_bound(optimum.upper, target.integral(form))
            if bound is None or floor is None or bound > floor:
                reached[form] = Supremum(bound, optimum)
    return reached
