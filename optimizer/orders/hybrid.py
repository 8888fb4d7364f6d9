"""Hybrid search (GOMT, section 4.2): a specialised optimiser finishes each part that has one.

Linear terms go to the simplex, so a search over the reals ends, also where there is no optimum.
The lexicographic and min-max reductions are those of Sebastiani and Trentin (TACAS 2015).
"""

from collections.abc import Sequence
from dataclasses import replace

import z3

from absint.optimizer.backend import Backend
from absint.optimizer.deadline import Interrupted
from absint.optimizer.goals import Maximize, MaxSMT, Minimize
from absint.optimizer.orders import nonlinear, outcomes
from absint.optimizer.orders.binary import Binary
from absint.optimizer.orders.calculus import saturate
from absint.optimizer.orders.relations import (
    Chain,
    Product,
    Relation,
    Scalar,
    Settled,
    no_worse,
    numeral,
)
from absint.optimizer.results import Optimum, Status

Given = Sequence[z3.BoolRef]
_LIMITS = (Status.UNBOUNDED, Status.APPROACHED)


def optimize(backend: Backend, relation: Relation, given: Given) -> Optimum:
    """An optimum of `relation` among the models that satisfy `given`."""
    if not relation.terms:
        return saturate(backend, relation, given, Binary(relation))
    match relation:
        case Chain():
            return _InOrder(backend, relation, given).run()
        case Product():
            return _undominated(backend, relation, given)
        case Scalar(soft=soft) if soft is not None:
            return _least_penalty(backend, soft, given)
        case Scalar(worst_of=terms) if terms and all(map(backend.is_linear, terms)):
            return _bottleneck(backend, relation, given)
        case Scalar(term, sign) if backend.is_linear(term):
            goal = (Maximize if sign > 0 else Minimize)(term, limit=relation.limit)
            return backend.optimize(goal, given)
        case Scalar(term) if z3.is_arith(term):
            return nonlinear.optimize(backend, relation, given)
    return saturate(backend, relation, given, Binary(relation))


def _least_penalty(backend: Backend, soft: MaxSMT, given: Given) -> Optimum:
    from absint.optimizer.maxsmt.search import minimize_penalty

    found, optimizer = minimize_penalty(backend, soft, given), backend.optimizer
    stopped = backend.deadline.passed or optimizer.cancelled or optimizer.effort is not None
    if found.status is not Status.INTERRUPTED or stopped:
        return found
    from absint.optimizer.orders import hitting

    return hitting.minimize_penalty(backend, soft, given, found)


def _bottleneck(backend: Backend, worst: Scalar, given: Given) -> Optimum:
    """Optimise a new variable that is no better than any of the terms."""
    level = Scalar(z3.FreshConst(worst.term.sort(), "level"), worst.sign)
    below = [no_worse(level, [term], level.terms) for term in worst.worst_of]
    found = optimize(backend, level, [*given, *below])
    if found.status is not Status.INTERRUPTED:
        return found
    so_far = outcomes.at_model(worst, found.model, Status.INTERRUPTED)
    return outcomes.capped(worst, so_far, outcomes.cap_of(level, found))


class _InOrder:
    """Optimises the parts of a chain one by one, and keeps each optimum fixed for the rest.

    A part that only has a limit leaves no optimum for the rest to choose from. A later part then
    gets a value if it can be at its best while that limit is approached, and otherwise a bound.
    """

    def __init__(self, backend: Backend, chain: Chain, given: Given) -> None:
        self._backend, self._chain = backend, chain
        self._given = list(given)
        self._done: list[Optimum] = []
        self._limits: list[tuple[Scalar, Optimum]] = []
        self._witness: Optimum | None = None

    def run(self) -> Optimum:
        for part in self._chain.parts:
            if isinstance(part, Settled):
                self._done.append(part.optimum)
                continue
            found = optimize(self._backend, part, self._given)
            if isinstance(part, Scalar):
                outcomes.publish(self._backend, part, found)
            if found.status is Status.INFEASIBLE:
                return outcomes.infeasible(self._chain)
            if found.status is Status.INTERRUPTED and not outcomes.is_determined(part, found):
                return self._interrupted(part, found)
            try:
                if not self._accept(part, found):
                    return self._finish(self._bounded(part, found), self._first_limit())
            except Interrupted:
                return self._interrupted(part, found)
            if not outcomes.is_determined(part, found):
                return self._finish(None, self._first_limit())
        return self._finish(None, None)

    def _accept(self, part: Relation, found: Optimum) -> bool:
        given = [*self._given, *outcomes.pins(part, found)]
        limits = [
            (leaf, result)
            for leaf, result in outcomes.leaves(part, found)
            if isinstance(leaf, Scalar) and result.status in _LIMITS
        ]
        witness: Optimum | None = found
        if self._limits:
            determined = outcomes.is_determined(part, found)
            witness = self._approach([*self._limits, *limits], given) if determined else None
        if witness is None:
            return False
        self._given, self._witness = given, witness
        self._limits += limits
        self._done.append(found)
        return True

    def _approach(self, limits: list[tuple[Scalar, Optimum]], given: Given) -> Optimum | None:
        """Evidence that one sequence of models tends to all the limits; None if there is none."""
        status = limits[0][1].status
        if any(result.status is not status for _, result in limits):
            return None
        gaps = [s.sign * (s.term - numeral(result.value.finite, s.term)) for s, result in limits]
        level = Scalar(z3.FreshReal("level", self._backend.ctx), 1)
        found = optimize(self._backend, level, [*given, *(level.term <= gap for gap in gaps)])
        if found.status is Status.INTERRUPTED:
            raise Interrupted
        return found if found.status is status and found.value.finite == 0 else None

    def _first_limit(self) -> Status:
        return self._limits[0][1].status

    def _bounded(self, part: Relation, found: Optimum) -> Optimum:
        unknown = outcomes.at_model(part, None, Status.INTERRUPTED)
        if isinstance(part, Scalar):
            return outcomes.capped(part, unknown, outcomes.cap_of(part, found))
        return unknown

    def _interrupted(self, part: Relation, found: Optimum) -> Optimum:
        if self._limits:
            return self._finish(self._bounded(part, found), Status.INTERRUPTED)
        if found.model is not None:
            self._witness = found
        elif self._witness:
            found = outcomes.at_model(part, self._witness.model, Status.INTERRUPTED)
        return self._finish(found, Status.INTERRUPTED)

    def _finish(self, last: Optimum | None, status: Status | None) -> Optimum:
        model = self._witness.model if self._witness else None
        done = [*self._done, last] if last else self._done
        shown = None if self._limits else model
        rest = self._chain.parts[len(done) :]
        done = [
            *done,
            *(outcomes.at_model(part, shown, Status.INTERRUPTED, False) for part in rest),
        ]
        return outcomes.in_model(self._chain, outcomes.combined(done, model, status), model)


def _undominated(backend: Backend, product: Product, given: Given) -> Optimum:
    """A Pareto optimum: a lexicographic one among the models no worse than some model.

    Where that optimum does not exist, one with another part first may.
    """
    try:
        model = backend.solve(given)
    except Interrupted:
        return outcomes.at_model(product, None, Status.INTERRUPTED)
    if model is None:
        return outcomes.infeasible(product)
    if (balanced := _best_sum(backend, product, given, model)) is not None:
        return balanced
    attempts = []
    for first in range(len(product.parts)):
        chain = Chain(product.parts[first:] + product.parts[:first])
        found = optimize(backend, chain, [*given, _cone(product, model)])
        model = model if found.model is None else found.model
        parts = found.parts[-first:] + found.parts[:-first]
        attempts.append(outcomes.combined(parts, model, found.status))
        if outcomes.is_determined(chain, found):
            return attempts[-1]
        if found.status is Status.INTERRUPTED:
            so_far = outcomes.at_model(product, model, Status.INTERRUPTED)
            return replace(so_far, reason=found.reason)
    return attempts[0]


def _best_sum(
    backend: Backend, product: Product, given: Given, model: z3.ModelRef
) -> Optimum | None:
    """If all parts are linear terms, one search for their best sum does for all."""
    gains = [
        part.sign * part.term
        for part in product.parts
        if isinstance(part, Scalar) and part.soft is None and backend.is_linear(part.term)
    ]
    if len(gains) < len(product.parts):
        return None
    found = backend.optimize(Maximize(z3.Sum(gains)), [*given, _cone(product, model)])
    if found.status in _LIMITS:
        return None
    return outcomes.at_model(product, model if found.model is None else found.model, found.status)


def _cone(product: Product, model: z3.ModelRef) -> z3.BoolRef:
    return no_worse(product, product.terms, outcomes.values_in(model, product.terms))
