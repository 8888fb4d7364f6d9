"""Models as results, and results as constraints."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import z3

from absint.optimizer.backend import Backend
from absint.optimizer.orders import floats
from absint.optimizer.orders.relations import (
    Chain,
    Defined,
    Product,
    Relation,
    Scalar,
    Settled,
    Terms,
    better,
    no_worse,
    numeral,
    same,
)
from absint.optimizer.results import INFINITY, Optimum, Status, Value
from absint.optimizer.terms.values import is_numeral, number_of

_DIGITS = 30
_GRAVITY = (Status.INFEASIBLE, Status.INTERRUPTED, Status.UNBOUNDED, Status.APPROACHED)


def values_in(model: z3.ModelRef, terms: Terms) -> Terms:
    return [model.eval(term, model_completion=True) for term in terms]


def enclosure(constant: z3.ExprRef, signed: bool = False) -> tuple[Fraction, Fraction] | None:
    """Rationals around a number or bit-vector: equal ones, unless it is irrational."""
    if z3.is_algebraic_value(constant):
        near, margin = constant.approx(_DIGITS).as_fraction(), Fraction(1, 10**_DIGITS)
        return near - margin, near + margin
    if z3.is_bv_value(constant):
        number = Fraction(constant.as_signed_long() if signed else constant.as_long())
    elif is_numeral(constant):
        number = Fraction(number_of(constant))
    else:
        return None
    return number, number


def infeasible(relation: Relation) -> Optimum:
    if isinstance(relation, Scalar):
        empty = -INFINITY if relation.sign > 0 else INFINITY
        return Optimum(Status.INFEASIBLE, None, empty, empty)
    parts = relation.parts if isinstance(relation, Chain | Product) else ()
    return Optimum(Status.INFEASIBLE, parts=tuple(map(infeasible, parts)))


def at_model(
    relation: Relation, model: z3.ModelRef | None, status: Status, bounding: bool = True
) -> Optimum:
    """The outcome ATTAINED or INTERRUPTED. If `bounding`, the optimum is no worse than `model`."""
    match relation:
        case Settled(optimum):
            return optimum
        case Chain(parts) | Product(parts):
            # Gaining on one part of a chain may cost any amount of the later ones.
            leading = 1 if isinstance(relation, Chain) else len(parts)
            outcomes = [
                at_model(part, model, status, bounding and index < leading)
                for index, part in enumerate(parts)
            ]
            return combined(outcomes, model)
    if model is None:
        return Optimum(status)
    values = values_in(model, relation.terms)
    if isinstance(relation, Defined):
        value = values[0] if relation.single else tuple(values)
        return Optimum(status, value, find_model=lambda: model)
    outcome = Optimum(status, values[0], find_model=lambda: model)
    if z3.is_fp(values[0]) and (number := floats.value_of(values[0])) is not None:
        lower = upper = number
    elif (ends := enclosure(values[0], relation.signed)) is not None:
        lower, upper = map(Value.of, ends)
    else:
        return outcome
    if lower == upper and z3.is_arith(relation.term):
        outcome = replace(outcome, value=lower)
    if status is Status.ATTAINED or (bounding and relation.sign > 0):
        outcome = replace(outcome, lower=lower)
    if status is Status.ATTAINED or (bounding and relation.sign < 0):
        outcome = replace(outcome, upper=upper)
    return outcome


def capped(scalar: Scalar, outcome: Optimum, best: Value) -> Optimum:
    """`outcome`, knowing that the optimum is no better than `best`."""
    return replace(outcome, upper=best) if scalar.sign > 0 else replace(outcome, lower=best)


def publish(backend: Backend, scalar: Scalar, outcome: Optimum) -> None:
    """Leave the bounds where they can be read while z3 is busy."""
    bounds = Optimum(outcome.status, None, outcome.lower, outcome.upper)
    backend.optimizer.progress[scalar.term.get_id(), scalar.sign] = bounds


def cap_of(scalar: Scalar, outcome: Optimum) -> Value:
    return outcome.upper if scalar.sign > 0 else outcome.lower


def combined(
    parts: Sequence[Optimum], model: z3.ModelRef | None, status: Status | None = None
) -> Optimum:
    """The outcome of a compound goal. By default it has the gravest status of its parts."""
    statuses = {part.status for part in parts}
    status = status or next((grave for grave in _GRAVITY if grave in statuses), Status.ATTAINED)
    known = any(part.value is not None for part in parts)
    value = tuple(part.value for part in parts) if known else None
    reason = next((part.reason for part in parts if part.reason), "")
    return Optimum(status, value, find_model=lambda: model, parts=tuple(parts), reason=reason)


def in_model(relation: Relation, outcome: Optimum, model: z3.ModelRef | None) -> Optimum:
    """`outcome` with one model for all of its parts."""
    if isinstance(relation, Settled):
        return outcome
    parts = outcome.parts
    if isinstance(relation, Chain | Product):
        parts = tuple(
            in_model(r, part, model) for r, part in zip(relation.parts, parts, strict=True)
        )
    return replace(outcome, find_model=lambda: model, parts=parts)


def leaves(relation: Relation, outcome: Optimum) -> Iterator[tuple[Scalar | Defined, Optimum]]:
    if isinstance(relation, Chain | Product):
        for part, result in zip(relation.parts, outcome.parts, strict=True):
            yield from leaves(part, result)
    elif not isinstance(relation, Settled):
        yield relation, outcome


def is_determined(relation: Relation, outcome: Optimum) -> bool:
    """Whether each term has a value or a limit."""
    return all(leaf.status is not Status.INTERRUPTED for _, leaf in leaves(relation, outcome))


def is_attained(relation: Relation, outcome: Optimum) -> bool:
    """Whether one model has all the values. Boxed goals inside do not count."""
    return all(leaf.status is Status.ATTAINED for _, leaf in leaves(relation, outcome))


def pins(relation: Relation, outcome: Optimum) -> list[z3.BoolRef]:
    """Constraints that keep the attained values."""
    return [
        same(leaf.terms, _constants(leaf, result))
        for leaf, result in leaves(relation, outcome)
        if result.status is Status.ATTAINED
    ]


def covered(relation: Relation, outcome: Optimum, ctx: z3.Context) -> z3.BoolRef:
    """The models that a determined outcome equals or beats."""
    match relation:
        case Scalar() if outcome.status is Status.APPROACHED:
            return better(relation, _constants(relation, outcome), relation.terms)
        case Scalar() | Defined() if outcome.status is Status.ATTAINED:
            return no_worse(relation, _constants(relation, outcome), relation.terms)
        case Product(parts):
            pairs = zip(parts, outcome.parts, strict=True)
            return z3.And([covered(part, result, ctx) for part, result in pairs])
        case Chain(parts):
            formula = z3.BoolVal(True, ctx)
            for part, result in reversed(list(zip(parts, outcome.parts, strict=True))):
                tie = z3.And(*pins(part, result), z3.BoolVal(is_attained(part, result), ctx))
                formula = z3.And(covered(part, result, ctx), z3.Implies(tie, formula))
            return formula
    return z3.BoolVal(True, ctx)


def _constants(leaf: Scalar | Defined, outcome: Optimum) -> Terms:
    if isinstance(outcome.value, Value):
        return [numeral(outcome.value.finite, leaf.terms[0])]
    return outcome.value if isinstance(outcome.value, tuple) else [outcome.value]
