"""Proves a term unbounded by a ray of models along which it grows."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, product

import z3

from absint.optimizer.orders.component import Component
from absint.optimizer.orders.outcomes import enclosure
from absint.optimizer.orders.probes import Prober
from absint.optimizer.orders.relations import numeral
from absint.optimizer.terms.values import holds
from absint.optimizer.terms.walk import constants

_MOST_DIRECTIONS = 40
_MOST_PROOFS = 4
_FIRST_STEP = 10**6
_SAMPLED_STEPS = (_FIRST_STEP, _FIRST_STEP + 1, 10**30)


def has_ray(prober: Prober, component: Component, models: Sequence[z3.ModelRef]) -> bool:
    """Whether some `m + k * d` is a model for each large k, with a gain in proportion to k.

    m is the last of `models`, and their drift suggests d. Numbers that are not in the gain may
    move with the cube of k, to stay ahead of products.
    """
    model, every = models[-1], component.constants()
    numbers = [constant for constant in every if z3.is_arith(constant)]
    component = component.fixed([c for c in every if not z3.is_arith(c)], model)
    start = [model.eval(number, model_completion=True) for number in numbers]
    base = component.fixed(numbers, model).gain
    steps, proofs = z3.FreshInt("steps", base.ctx), 0
    own = {constant.get_id() for constant in constants(component.gain)}
    paces = [[steps] * len(numbers)]
    if len(own) < len(numbers):
        paces.append([steps if n.get_id() in own else steps * steps * steps for n in numbers])
    for pace, direction in product(paces, islice(_directions(numbers, models), _MOST_DIRECTIONS)):
        prober.backend.check_time()
        ray = component.substituted(
            [
                (number, value + step * numeral(slope, number))
                for number, value, step, slope in zip(numbers, start, pace, direction, strict=True)
            ]
        )
        claim = z3.And(ray.formula, 1024 * (ray.gain - base) >= steps)
        samples = (z3.substitute(claim, (steps, z3.IntVal(k, base.ctx))) for k in _SAMPLED_STEPS)
        if any(holds(model, z3.Not(sample)) for sample in samples):
            continue
        if prober.alone([steps >= _FIRST_STEP, z3.Not(claim)], part=1 / _MOST_PROOFS).refuted:
            return True
        if (proofs := proofs + 1) == _MOST_PROOFS:
            break
    return False


def _directions(
    numbers: Sequence[z3.ExprRef], models: Sequence[z3.ModelRef]
) -> Iterator[list[Fraction]]:
    """Each is whole wherever its number is an integer."""
    last = _point(numbers, models[-1])
    drift = [b - a for a, b in zip(_point(numbers, models[-2:][0]), last, strict=True)]
    for vector in (drift, last):
        if largest := max(map(abs, vector), default=0):
            yield vector
            yield [Fraction((x > 0) - (x < 0)) for x in vector]
            yield [Fraction(round(12 * x / largest)) for x in vector]
    for sign in (1, -1):
        yield [Fraction(sign)] * len(numbers)
    for axis in range(len(numbers)):
        for sign in (1, -1):
            yield [Fraction(sign * (index == axis)) for index in range(len(numbers))]


def _point(numbers: Sequence[z3.ExprRef], model: z3.ModelRef) -> list[Fraction]:
    ends = (enclosure(model.eval(number, model_completion=True)) for number in numbers)
    return [each[0] if each else Fraction(0) for each in ends]
