"""Minimises the penalty of a group of soft constraints."""

from collections.abc import Sequence
from fractions import Fraction
from importlib import import_module
from typing import NamedTuple

import z3

from absint.optimizer.backend import Backend
from absint.optimizer.goals import MaxSMT, Minimize
from absint.optimizer.linear import content
from absint.optimizer.maxsmt.instance import Instance
from absint.optimizer.results import INFINITY, Optimum, Status, Value

_MODULES = {"cores": "cores", "lemma-lifting": "lifting"}


class _Normal(NamedTuple):
    """The penalty is `offset` plus `unit` times the weight of the false formulas."""

    soft: list[tuple[z3.BoolRef, int]]
    offset: Fraction
    unit: Fraction

    def penalty(self, cost: int) -> Value:
        return Value.of(self.offset + self.unit * cost)


def minimize_penalty(backend: Backend, goal: MaxSMT, given: Sequence[z3.BoolRef]) -> Optimum:
    normal = normalised(goal)
    if goal.method == "linear":
        return backend.optimize(Minimize(goal.penalty, limit=normal.offset), given)
    method = import_module(f"absint.optimizer.maxsmt.{_MODULES[goal.method]}")
    instance = Instance(backend, normal.soft)
    with backend.stoppable():
        method.minimize(instance, [*backend.optimizer.assertions, *given])
        if instance.model is None:
            return Optimum(Status.INFEASIBLE, None, INFINITY, INFINITY)
    lower, model = normal.penalty(instance.lower), instance.model
    if model is None:
        return Optimum(Status.INTERRUPTED, lower=lower)
    status = Status.ATTAINED if instance.lower == instance.upper else Status.INTERRUPTED
    upper = normal.penalty(instance.upper)
    return Optimum(status, upper, lower, upper, find_model=lambda: model)


def normalised(goal: MaxSMT) -> _Normal:
    """Positive integer weights. A negative one is paid at once, and earned back by the negation."""
    members = [soft for soft in goal.members if soft.weight]
    offset = Fraction(sum(soft.weight for soft in members if soft.weight < 0))
    unit = Fraction(content(soft.weight for soft in members) or 1)
    positive = [
        (soft.formula if soft.weight > 0 else z3.Not(soft.formula), int(abs(soft.weight / unit)))
        for soft in members
    ]
    return _Normal(positive, offset, unit)
