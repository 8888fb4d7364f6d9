"""Max-policy iteration finds the least invariant of its templates, without iterating to it."""

from fractions import Fraction
from random import Random

import pytest
import z3

from absint.domains.forms import Form, both_ways
from absint.domains.polyhedron import Bound, Polyhedron
from absint.domains.templates import intervals, octagons
from absint.fixpoint.edges import Transformers
from absint.fixpoint.iterator import Iteration
from absint.fixpoint.policy import PolicyIteration
from absint.fixpoint.state import Plan
from absint.fixpoint.widening import Widening
from absint.frontend.system import Cutpoint, Exit, Fragment, TransitionSystem, Variable
from absint.optimizer.deadline import Deadline
from absint.proof.facts import Facts
from absint.proof.recheck import recheck
from absint.work import InternalError, Meter
from support.examples import analyse, implies

X, Y = z3.Reals("x y")


def finish(steps):
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def loop(start, moves):
    """One loop over x and y, which takes any move whose guard holds."""
    entry, head = Cutpoint("entry", ()), Cutpoint("head", (Variable("x", X), Variable("y", Y)))
    true = z3.BoolVal(True)
    fragments = {
        entry: Fragment(entry, true, (Exit(head, true, tuple(map(z3.RealVal, start))),)),
        head: Fragment(head, true, tuple(Exit(head, guard, values) for guard, values in moves)),
    }
    return TransitionSystem(z3.main_ctx(), entry, (entry, head), fragments), head


def solve(system, head, forms, widening=False):
    meter, facts = Meter(system.context, Deadline()), Facts(system)
    extrapolation = Widening() if widening else PolicyIteration(meter)
    plans = {head: Plan(forms)}
    invariants = finish(Iteration(facts, plans, extrapolation, Transformers(meter), meter).run())
    finish(recheck(facts, invariants, meter))
    (polyhedron,) = invariants[head]
    return polyhedron.bounds


def term(form, values):
    return sum(k * values["xy".index(name)] for name, k in form.terms)


def kleene(start, moves, forms):
    """Iterates z3's own optimizer, with no extrapolation at all."""
    bounds = {form: Fraction(term(form, start)) for form in forms}
    while True:
        before = dict(bounds)
        for guard, values in moves:
            optimize = z3.Optimize()
            optimize.set(priority="box")
            optimize.add(
                guard, *(term(form, (X, Y)) <= z3.RealVal(b) for form, b in bounds.items())
            )
            goals = [optimize.maximize(term(form, values)) for form in forms]
            if optimize.check() == z3.sat:
                for form, goal in zip(forms, goals, strict=True):
                    bounds[form] = max(bounds[form], Fraction(str(goal.value())))
        if bounds == before:
            return {form: Bound(bound) for form, bound in bounds.items()}


def random_move(random):
    box = [v <= random.randint(2, 8) for v in (X, Y)] + [v >= -random.randint(0, 6) for v in (X, Y)]
    relation = random.choice([X, Y, X - Y, Y - X]) <= random.randint(0, 5)
    values = [
        random.choice([v, v, v, other]) + random.randint(-2, 2) for v, other in ((X, Y), (Y, X))
    ]
    return z3.And(*box, relation), tuple(values)


@pytest.mark.parametrize("seed", range(24))
def test_policy_iteration_reaches_the_limit_of_kleene_iteration(seed):
    random = Random(seed)
    start, moves = (0, random.randint(0, 2)), [random_move(random) for _ in range(3)]
    forms = both_ways((octagons if seed % 2 else intervals)(["x", "y"]))
    least = kleene(start, moves, forms)
    assert solve(*loop(start, moves), forms) == least
    widened = solve(*loop(start, moves), forms, widening=True)
    assert all(bound >= least[form] for form, bound in widened.items())


def test_policy_iteration_finds_a_limit_that_iteration_never_reaches():
    moves = [(z3.BoolVal(True), (X / 2 + 1, Y + 1))]
    x, y = Form.variable("x"), Form.variable("y")
    bounds = solve(*loop((0, 0), moves), both_ways([x, y]))
    assert bounds == {x: Bound(2), -x: Bound(0), -y: Bound(0)}


def test_a_strict_guard_gives_a_strict_bound():
    x = Form.variable("x")
    assert solve(*loop((0, 0), [(X < 10, (X + 1, Y))]), (x,)) == {x: Bound(11, closed=False)}


def test_a_long_loop_takes_no_more_solver_calls_than_a_short_one():
    def calls(limit):
        moves = [(limit - 1 >= X, (X + 1, Y + 1))]
        system, head = loop((0, 0), moves)
        meter, forms = Meter(system.context, Deadline()), both_ways(octagons(["x", "y"]))
        iteration = Iteration(
            Facts(system), {head: Plan(forms)}, PolicyIteration(meter), Transformers(meter), meter
        )
        (polyhedron,) = finish(iteration.run())[head]
        assert polyhedron.bounds[Form.variable("y")] == Bound(limit)
        return meter.statistics().counts["smt_calls"]

    assert calls(10**9) <= calls(10)


def test_policy_iteration_keeps_a_bound_that_widening_loses():
    source = """
    int __VERIFIER_nondet_int(void);
    int main(void) {
        int i = 0, j = 0;
        while (__VERIFIER_nondet_int())
            if (i + j < 100 && __VERIFIER_nondet_int()) { i++; j = 2 * i; }
        return j;
    }"""
    options = {"domain": "interval", "checks": ()}
    (policy,) = analyse(source, fixpoint="policy", **options).invariants
    (widening,) = analyse(source, fixpoint="widening", **options).invariants
    assert implies(policy, "i <= 100")
    assert not implies(widening, "i <= 100")


def test_the_recheck_rejects_an_invariant_that_is_not_inductive():
    system, head = loop((0, 0), [(X <= 9, (X + 1, Y))])
    wrong = {head: (Polyhedron({Form.variable("x"): Bound(9)}),)}
    with pytest.raises(InternalError, match="not inductive"):
        finish(recheck(Facts(system), wrong, Meter(system.context, Deadline())))
