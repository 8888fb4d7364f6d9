"""Optimises numbers where a search by implicants need not end, and always ends itself.

That is under products, quantifiers, strings and recursive functions. Each bound rests on a
refutation, and where the steps run out the result says why.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import z3

from absint.optimizer.backend import Backend
from absint.optimizer.deadline import Deadline
from absint.optimizer.goals import Maximize, Minimize
from absint.optimizer.orders import outcomes
from absint.optimizer.orders.binary import simplest_between
from absint.optimizer.orders.component import Component, component_of
from absint.optimizer.orders.polynomials import supremum_near
from absint.optimizer.orders.probes import Prober, Reply
from absint.optimizer.orders.rays import has_ray
from absint.optimizer.orders.relations import Scalar, numeral, relation_of, thresholds
from absint.optimizer.results import INFINITY, Optimum, Status, Value
from absint.optimizer.terms.features import features_of

Given = Sequence[z3.BoolRef]
_ROUNDS = 10
_MOST_UNANSWERED = 3
_PRECISION = Fraction(1, 2**40)
_STRIDES = (0, 1, 2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256, 512, 1024)
"""Powers of two."""
_LONGEST_STRING_STRIDE = 8
"""z3 would write out a string of the length that it is asked for."""
_FAR = 10**30
_TIMEOUT = "timeout"


def optimize_each(
    backend: Backend, goals: Sequence[Maximize | Minimize], given: Given
) -> list[Optimum]:
    """Numeric goals, each on its own and with an equal share of the time."""
    found = [Optimum(Status.INTERRUPTED, reason=_TIMEOUT)] * len(goals)
    linear = [index for index, goal in enumerate(goals) if backend.is_linear(goal.term)]
    prober = Prober(backend, backend.deadline)
    for index, optimum in zip(
        linear, _by_implicants(prober, [goals[i] for i in linear], given), strict=True
    ):
        found[index] = optimum
    pending = [index for index, each in enumerate(found) if each.status is Status.INTERRUPTED]
    for _ in range(2):  # The second time, with what the quick ones left over.
        for place, index in enumerate(pending):
            remaining, goal = backend.deadline.remaining, goals[index]
            share = backend.deadline.within(remaining and remaining / (len(pending) - place))
            scalar = relation_of(goal)
            assert isinstance(scalar, Scalar)
            later = optimize(backend, scalar, [*given, *thresholds(goal)], share)
            found[index] = _merged(scalar, found[index], later)
        pending = [index for index in pending if found[index].reason == _TIMEOUT]
    return found


def optimize(
    backend: Backend, scalar: Scalar, given: Given, share: Deadline | None = None
) -> Optimum:
    search = _Search(Prober(backend, share or backend.deadline), scalar, given)
    with backend.stoppable():
        return search.run()
    return search.unfinished(_TIMEOUT)


def _by_implicants(
    prober: Prober, goals: Sequence[Maximize | Minimize], given: Given
) -> list[Optimum]:
    """A few rounds of the linear search, which is exact where the products do not matter."""
    optimizer = prober.backend.optimizer
    seconds = 0 if optimizer.cancelled else prober.seconds
    return optimizer.optimize(goals, given, seconds, rounds=_ROUNDS + 2 * len(goals))


def _merged(scalar: Scalar, earlier: Optimum, later: Optimum) -> Optimum:
    if later.status is not Status.INTERRUPTED:
        return later
    lower, upper = max(earlier.lower, later.lower), min(earlier.upper, later.upper)
    leads = earlier.lower > later.lower if scalar.sign > 0 else earlier.upper < later.upper
    return replace(earlier if leads else later, lower=lower, upper=upper, reason=later.reason)


class _Search:
    """Maximises the gain: the term times the sign."""

    def __init__(self, prober: Prober, scalar: Scalar, given: Given) -> None:
        self._prober, self._scalar, self._given = prober, scalar, given
        self._gain = scalar.term if scalar.sign > 0 else -scalar.term
        self._dense = z3.is_real(scalar.term)
        self._models: list[z3.ModelRef] = []
        """The last two, each better than the one before."""
        self._ceiling = INFINITY if scalar.limit is None else Value.of(scalar.sign * scalar.limit)
        self._unanswered = 0

    def run(self) -> Optimum:
        reply = self._prober.first(self._given)
        if reply.refuted:
            return outcomes.infeasible(self._scalar)
        if reply.model is None:
            return self.unfinished("z3 cannot tell whether there is a model")
        self._models = [reply.model]
        if outcomes.enclosure(self._best) is None:
            return self.unfinished("z3 cannot evaluate the objective")
        found = self._confirmed() or self._ray() or self._exact() or self._linear()
        found = found or self._gallop() or self._halve()
        if not found and self._unanswered < _MOST_UNANSWERED:
            found = self._linear() or self._exact()
        if found:
            return found
        if self._unanswered >= _MOST_UNANSWERED:
            return self.unfinished("z3 cannot tell whether there is a better model")
        if self._ceiling.infinity:
            return self.unfinished("the objective keeps improving, and may be unbounded")
        return self.unfinished(
            "the bounds do not meet: the optimum may be irrational or unattained"
        )

    def unfinished(self, reason: str) -> Optimum:
        model = self._models[-1] if self._models else None
        outcome = outcomes.at_model(self._scalar, model, Status.INTERRUPTED)
        return replace(
            outcomes.capped(self._scalar, outcome, self._signed(self._ceiling)), reason=reason
        )

    @cached_property
    def _component(self) -> Component | None:
        formulas = [*self._prober.backend.optimizer.assertions, *self._given]
        return component_of(self._gain, formulas, self._prober.share)

    @property
    def _best(self) -> z3.ExprRef:
        return self._models[-1].eval(self._gain, model_completion=True)

    @property
    def _floor(self) -> Fraction:
        ends = outcomes.enclosure(self._best)
        assert ends is not None
        return ends[0]

    def _signed(self, gain: Value) -> Value:
        return gain if self._scalar.sign > 0 else -gain

    def _ask(self, demand: z3.BoolRef) -> Reply:
        reply = self._prober.ask([*self._given, demand])
        if reply.model is not None:
            value = reply.model.eval(self._gain, model_completion=True)
            if outcomes.enclosure(value) is None:
                reply = Reply()
            elif z3.is_true(z3.simplify(value > self._best)):
                self._models = [self._models[-1], reply.model]
        self._unanswered += reply.model is None and not reply.refuted
        return reply

    def _reach(self, pivot: Fraction) -> Reply:
        reply = self._ask(self._gain >= numeral(pivot, self._gain))
        if reply.refuted:
            below = Value.of(pivot, -1) if self._dense else Value.of(math.ceil(pivot) - 1)
            self._ceiling = min(self._ceiling, below)
        return reply

    def _confirmed(self) -> Optimum | None:
        """The best model, if there is no better one."""
        if Value.of(self._floor) >= self._ceiling or self._ask(self._gain > self._best).refuted:
            return outcomes.at_model(self._scalar, self._models[-1], Status.ATTAINED)
        return None

    def _limit(self, status: Status, gain: Value) -> Optimum:
        value, model = self._signed(gain), self._models[-1]
        return Optimum(status, value, value, value, lambda: model)

    def _ray(self) -> Optimum | None:
        may_grow = self._ceiling.infinity and self._component
        if may_grow and self._component and has_ray(self._prober, self._component, self._models):
            return self._limit(Status.UNBOUNDED, INFINITY)
        return None

    def _exact(self) -> Optimum | None:
        """Takes the supremum of a part of the problem, if plain checks on the whole agree."""
        found = self._component and supremum_near(self._prober, self._component, self._models[-1])
        if not found:
            return None
        if found.value is None:
            refuted = self._reach(self._floor + _FAR).refuted
            return None if refuted else self._limit(Status.UNBOUNDED, INFINITY)
        if (ends := outcomes.enclosure(found.value)) is None:
            return None
        if found.attained:
            return (
                self._confirmed()
                if self._ask(self._gain >= found.value).model is not None
                else None
            )
        if self._reach(ends[0] - _PRECISION).refuted or not self._reach(ends[1]).refuted:
            return None
        if ends[0] == ends[1]:
            return self._limit(Status.APPROACHED, Value.of(ends[0], -1))
        return self.unfinished("models approach an irrational number")

    def _linear(self) -> Optimum | None:
        if not self._prober.backend.is_linear(self._gain):
            return None
        goal = (Maximize if self._scalar.sign > 0 else Minimize)(self._scalar.term)
        no_worse = self._gain >= numeral(self._floor, self._gain)
        (found,) = _by_implicants(self._prober, [goal], [*self._given, no_worse])
        return None if found.status in (Status.INTERRUPTED, Status.INFEASIBLE) else found

    def _gallop(self) -> Optimum | None:
        """Asks for ever more, until there is a ceiling."""
        strings = features_of(self._component or [self._gain]).strings
        for turn, stride in enumerate(_STRIDES):
            if not self._ceiling.infinity or (strings and stride > _LONGEST_STRING_STRIDE):
                break
            if self._reach(Fraction(math.floor(self._floor) + 2**stride)).model is None:
                break
            if turn % 3 == 2 and (found := self._ray()):
                return found
        return None

    def _halve(self) -> Optimum | None:
        """Halves the gap. Past a pivot that z3 cannot decide, it looks no further."""
        top, turn = self._ceiling.finite, 0
        while self._unanswered < _MOST_UNANSWERED:
            low = self._floor
            close = top - low < (_PRECISION * max(Fraction(1), low, -low) if self._dense else 1)
            if self._ceiling.infinity or close:
                return self._confirmed()
            if turn % 3 == 2 and (found := self._confirmed()):
                return found
            if (low := self._floor) >= top:
                continue
            # The simplest number that is left lands on the optimum in the end, if it is rational.
            margin = (top - low) / 4 * (turn % 2)
            middle = Fraction(math.ceil((low + top) / 2))
            pivot = simplest_between(low + margin, top - margin) if self._dense else middle
            if self._reach(pivot).model is None:
                top = pivot if self._dense else pivot - 1
            turn += 1
        return None
