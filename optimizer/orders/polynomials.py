"""The supremum of a polynomial over the reals, stated with quantifiers for z3's nlqsat."""

from typing import NamedTuple

import z3

from absint.optimizer.orders.component import Component
from absint.optimizer.orders.probes import Prober
from absint.optimizer.terms.features import features_of
from absint.optimizer.terms.walk import subterms

_MOST_CONSTANTS = 12
"""The procedure is doubly exponential in their number."""


class Supremum(NamedTuple):
    value: z3.ExprRef | None
    """A rational or algebraic constant; None if there is no bound."""
    attained: bool = False


def supremum_near(prober: Prober, component: Component, model: z3.ModelRef) -> Supremum | None:
    """The supremum where all but reals and Booleans are as in `model`, and no divisor is zero.

    That is part of the problem, so models of the whole come at least as far.
    """
    others = [c for c in component.constants() if not (z3.is_real(c) or z3.is_bool(c))]
    gain, formula = _without_quotients(component.fixed(others, model))
    gain = z3.ToReal(gain) if z3.is_int(gain) else gain
    bound, less = z3.FreshReal("bound", gain.ctx), z3.FreshReal("less", gain.ctx)
    exceeds, meets = (z3.And(formula, atom) for atom in (gain > bound, gain == bound))
    unknowns = Component(gain, formula).constants()
    if not 0 < len(unknowns) <= _MOST_CONSTANTS:
        return None
    exceeds, meets = _polynomial(exceeds), _polynomial(meets)
    if exceeds is None or meets is None:
        return None
    is_bound = z3.ForAll(unknowns, z3.Not(exceeds))
    if prober.alone([is_bound], _nlqsat, 1 / 3).refuted:
        return Supremum(None)
    reply = prober.alone([is_bound, meets], _nlqsat, 1 / 2)
    attained = not reply.refuted
    if reply.refuted:
        passed = z3.Exists(unknowns, z3.substitute(exceeds, (bound, less)))
        is_least = z3.ForAll([less], z3.Implies(less < bound, passed))
        reply = prober.alone([is_bound, is_least], _nlqsat, 1 / 2)
    if reply.model is None:
        return None
    return Supremum(reply.model.eval(bound, model_completion=True), attained)


def _nlqsat(ctx: z3.Context) -> z3.Solver:
    return z3.Tactic("nlqsat", ctx).solver()


def _without_quotients(component: Component) -> Component:
    """Names each quotient of unknowns, from the outside in."""
    for term, parts in reversed(subterms(component)):
        if z3.is_div(term) and len(parts) == 2 and not z3.is_rational_value(z3.simplify(parts[1])):
            name = z3.FreshReal("quotient", term.ctx)
            gain, formula = component.substituted([(term, name)])
            component = Component(gain, z3.And(formula, parts[1] != 0, name * parts[1] == parts[0]))
    return component


def _polynomial(formula: z3.BoolRef) -> z3.BoolRef | None:
    """The formula as a Boolean combination of polynomial constraints, if it is one."""
    try:
        simple = z3.simplify(formula, expand_power=True, blast_distinct=True)
        tactic = z3.TryFor(z3.Tactic("blast-term-ite", formula.ctx), 500, formula.ctx)
        formula = tactic(simple).as_expr()
    except z3.Z3Exception:
        return None
    features = features_of([formula])
    if not features.arithmetic or z3.Z3_INT_SORT in features.sorts:
        return None
    numbers = (term for term, _ in subterms([formula], into_binders=True) if z3.is_real(term))
    return formula if all(map(_is_ring_operation, numbers)) else None


def _is_ring_operation(term: z3.ExprRef) -> bool:
    leaves = (z3.Z3_OP_UNINTERPRETED, z3.Z3_OP_ANUM)
    operators = (*leaves, z3.Z3_OP_ADD, z3.Z3_OP_SUB, z3.Z3_OP_UMINUS, z3.Z3_OP_MUL)
    return bool(z3.is_var(term) or term.decl().kind() in operators)
