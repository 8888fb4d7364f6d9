"""Invariants as people write them: `x <= 2*y + 1`, with no negative coefficient."""

import operator

import z3

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound
from absint.domains.space import Space
from absint.frontend.system import Cutpoint
from absint.optimizer.linear import Number
from absint.optimizer.terms.build import compared
from absint.proof.facts import Facts


def readable_formulas(facts: Facts) -> dict[Cutpoint, z3.BoolRef]:
    context = facts.system.context
    return {
        cutpoint: facts[cutpoint].formula(_TwoSided(context, facts.spaces[cutpoint].terms))
        for cutpoint in facts.system.cutpoints
    }


class _TwoSided(Space):
    def row(self, form: Form, bound: Bound, equal: bool = False) -> z3.BoolRef:
        left = Form.of({name: k for name, k in form.terms if k > 0})
        right = left.minus(form)
        real = not self.integral(form) or bound.value.denominator > 1
        sign, value = ("<" if left.terms else ">"), bound.value
        if not left.terms:
            left, right, value = right, left, -value
        relation = "==" if equal else f"{sign}=" if bound.closed else sign
        return compared(self._side(left, 0, real), relation, self._side(right, value, real))

    def _side(self, form: Form, constant: Number, real: bool) -> z3.ArithRef:
        number = z3.RealVal if real else z3.IntVal
        if not form.terms:
            return number(str(constant), self.context)
        term = z3.ToReal(self.term(form)) if real and self.integral(form) else self.term(form)
        if not constant:
            return term
        combine = operator.add if constant > 0 else operator.sub
        return combine(term, number(str(abs(constant)), self.context))
