"""Makes a cube that has no derivation at some level as large as it can.

Literals are dropped as in IC3 (Bradley, VMCAI 2011). Inequalities are then replaced by one weighted
sum, which is found from samples (Albarghouthi and McMillan, CAV 2013).
"""

from collections.abc import Sequence
from fractions import Fraction

import z3

from absint.horn.frames import Frames
from absint.horn.projection import Cube, negated
from absint.optimizer.terms.build import all_of, compared, scaled, total
from absint.optimizer.terms.values import number_of
from absint.work import Meter, Steps

MOST_FAILURES = 8  # literals in a row that turn out to be needed
MOST_SAMPLES = 4
MOST_WEIGHT = 12


class Generalisation:
    def __init__(self, frames: Frames, level: int, meter: Meter) -> None:
        self._frames = frames
        self._level = level
        self._meter = meter

    def of(self, cube: Cube) -> Steps[Cube]:
        needed, failures = set(), 0
        while failures < MOST_FAILURES:
            literal = next((each for each in cube if each.get_id() not in needed), None)
            if literal is None:
                break
            rest = tuple(each for each in cube if each is not literal)
            if self.is_blocked(rest):
                core = self._frames.blamed(rest)
                cube, failures = core, 0
            else:
                needed.add(literal.get_id())
                failures += 1
            yield
        return self._summed(cube)

    def is_blocked(self, cube: Cube) -> bool:
        """By induction: where the predicate is in its own body, the cube may be assumed absent."""
        frames, context = self._frames, self._meter.context
        own = [slot for slot in frames.slots.values() if slot.source is frames]
        outside = negated(all_of(context, cube))
        absent = [z3.Implies(slot.used, slot.here(outside)) for slot in own]
        return not frames.check([*frames.at_level(self._level), *absent, *cube])

    def _summed(self, cube: Cube) -> Cube:
        slacks = {literal.get_id(): _slack(literal) for literal in cube}
        terms = [term for term in slacks.values() if term is not None]
        if not 1 < len(terms) <= 8 or len({term.is_int() for term in terms}) > 1:
            return cube
        others = tuple(literal for literal in cube if slacks[literal.get_id()] is None)
        samples: list[list[Fraction | int]] = []
        weights: Sequence[int] | None = [1] * len(terms)
        while weights and len(samples) < MOST_SAMPLES:
            parts = [scaled(k, term) for k, term in zip(weights, terms, strict=True) if k]
            summed = compared(total(parts), ">=", 0)
            wider = (*others, z3.simplify(summed, arith_lhs=True, som=True))
            if self.is_blocked(wider):
                return wider
            model = self._frames.model()
            values = [model.eval(term, True) for term in terms]
            if not all(z3.is_app_of(value, z3.Z3_OP_ANUM) for value in values):
                break
            samples.append(list(map(number_of, values)))
            weights = _separating(samples)
        return cube


def _separating(samples: Sequence[Sequence[Fraction | int]]) -> Sequence[int] | None:
    """Small weights under which each sample has a negative sum, by the perceptron's rule."""
    weights = [1] * len(samples[0])
    for _ in range(MOST_WEIGHT):
        sums = [sum(k * x for k, x in zip(weights, sample, strict=True)) for sample in samples]
        if max(sums) < 0:
            return weights
        worst = samples[sums.index(max(sums))]
        weights[worst.index(min(worst))] += 1
    return None


def _slack(literal: z3.BoolRef) -> z3.ArithRef | None:
    """A term that is at least 0 where the inequality holds, and for integers only there."""
    is_negated = z3.is_not(literal)
    atom = literal.arg(0) if is_negated else literal
    kind = atom.decl().kind()
    if kind not in (z3.Z3_OP_LE, z3.Z3_OP_LT, z3.Z3_OP_GE, z3.Z3_OP_GT):
        return None
    left, right = atom.children()
    slack = left - right if (kind in (z3.Z3_OP_GE, z3.Z3_OP_GT)) != is_negated else right - left
    is_strict = (kind in (z3.Z3_OP_LT, z3.Z3_OP_GT)) != is_negated
    return slack - 1 if is_strict and slack.is_int() else slack
