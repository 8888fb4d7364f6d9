"""Confirms by plain SMT calls, without the optimizer, that invariants are inductive."""

import z3

from absint.domains.polyhedron import Polyhedron
from absint.frontend.system import Fragment
from absint.optimizer.terms.build import any_of
from absint.proof.facts import Facts, Invariants
from absint.work import GaveUp, InternalError, Meter, Steps

WORK_PER_CALL = 2_000
_ANY_STATE = (Polyhedron(),)


def recheck(facts: Facts, invariants: Invariants, meter: Meter) -> Steps[None]:
    """Raises `InternalError` unless the invariants are inductive, given the facts."""
    system = facts.system
    if invariants.get(system.entry, _ANY_STATE) != _ANY_STATE:
        raise InternalError("an invariant restricts the entry")
    for fragment in system.fragments.values():
        yield from _recheck_fragment(fragment, facts, invariants, meter)


def _recheck_fragment(
    fragment: Fragment, facts: Facts, invariants: Invariants, meter: Meter
) -> Steps[None]:
    spaces = facts.spaces
    escapes = [
        z3.And(spaces.arrival(exit), z3.Not(spaces[exit].union(invariants[exit.target])))
        for exit in fragment.exits
        if exit.target in invariants
    ]
    if not escapes:
        return
    solver = meter.solver(WORK_PER_CALL)
    solver.add(fragment.formula, facts.assumed(fragment), any_of(meter.context, escapes))
    for premise in fragment.premises:
        if premise.cutpoint in invariants:
            summary = spaces[premise].union(invariants[premise.cutpoint])
            solver.add(z3.Implies(premise.guard, summary))
    for part in invariants.get(fragment.source, _ANY_STATE):
        escaped = solver.decide(spaces[fragment.source].conjuncts(part))
        if escaped is None:
            raise GaveUp
        if escaped:
            raise InternalError(f"the invariant is not inductive from {fragment.source.name}")
        yield
