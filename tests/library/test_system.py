"""Transition systems that are built by hand."""

from fractions import Fraction

import pytest
import z3

import absint
from absint import Status, Verdict


def valid(formula):
    return z3.Solver(ctx=formula.ctx).check(z3.Not(formula)) == z3.unsat


def loop(variables, start, guard, values):
    system = absint.TransitionSystem()
    system.location("loop", variables)
    system.initial("loop", start)
    system.transition("loop", "loop", guard, values)
    return system


def test_it_works_in_the_callers_context_and_prints_nothing(capfd):
    context = z3.Context()
    i, j = z3.Ints("i j", context)
    system = loop([i, j], z3.And(i == 0, j == 0), i < 10, [i + 1, j + 3])
    system.require("tripled", "loop", j == 3 * i)
    system.require("small", "loop", j < 30)
    system.require("smaller", "loop", j < 6)
    solution = system.solve()
    assert list(solution.properties.values()) == [Status.PROVED, Status.VIOLATED, Status.VIOLATED]
    assert solution.verdict is Verdict.UNSAFE and not solution.internal_errors
    assert valid(solution.invariants["loop"] == z3.And(i >= 0, i <= 10, j == 3 * i))
    assert capfd.readouterr() == ("", "")
    with pytest.raises(TypeError):
        solution.properties["small"] = Status.PROVED


@pytest.mark.parametrize("domain", ["interval", "zone", "octagon", "octahedron"])
def test_policy_iteration_finds_the_limit_of_a_real_sequence(domain):
    x, y = z3.Reals("x y")
    system = loop([x, y], z3.And(x == 0, y == 0), True, [x / 2 + 1, y / 3 - 1])
    invariant = system.solve(domain, fixpoint="policy").invariants["loop"]
    assert valid(z3.Implies(invariant, z3.And(x >= 0, x <= 2, y <= 0, 2 * y >= -3)))
    assert valid(z3.Implies(z3.And(x == 1, y == -1), invariant))


def test_a_strict_bound_stays_strict():
    x, d = z3.Reals("x d")
    system = loop([x], x == 0, z3.And(d > 0, x + d < 10), [x + d])
    system.require("below", "loop", x < 10)
    solution = system.solve("interval", fixpoint="policy")
    assert solution.verdict is Verdict.SAFE
    assert valid(solution.invariants["loop"] == z3.And(x >= 0, x < 10))


def test_inputs_are_chosen_afresh_in_each_step():
    x, y, d = z3.Ints("x y d")
    system = loop([x, y], z3.And(x == 0, y == 0), z3.And(d >= 0, d <= 1), [d, x])
    system.require("never falls", "loop", x >= y)
    assert system.solve().properties["never falls"] is Status.VIOLATED


def test_booleans_arrays_and_several_locations():
    n, odd, cells = z3.Int("n"), z3.Bool("odd"), z3.Array("cells", z3.IntSort(), z3.IntSort())
    system = loop([n, odd, cells], z3.And(n == 0, z3.Not(odd)), n < 50, [n + 1, z3.Not(odd), cells])
    system.location("end", [z3.Real("half"), odd])
    system.location("never", [])
    system.transition("loop", "end", n >= 50, [Fraction(1, 2), odd])
    system.transition("loop", "never", n < 0)
    system.require("even", "end", z3.Not(odd))
    solution = system.solve()
    assert solution.verdict is Verdict.SAFE
    assert valid(solution.invariants["end"] == z3.And(2 * z3.Real("half") == 1, z3.Not(odd)))
    assert valid(z3.Not(solution.invariants["never"]))


def test_a_generator_gets_the_callers_variables_and_must_prove_alone():
    i, j = z3.Ints("i j")
    system = loop([i, j], z3.And(i == 0, j == 0), True, [i + 1, j + 5])
    system.require("fivefold", "loop", j >= 5 * i)
    seen = []
    assert system.solve(lambda own: seen.append(own) or own, timeout=1).verdict is Verdict.UNKNOWN
    assert [term.get_id() for term in seen[0]] == [i.get_id(), j.get_id()]
    assert system.solve(lambda _: [j - 5 * i]).verdict is Verdict.SAFE


def test_a_timeout_claims_nothing():
    x = z3.Int("x")
    system = loop([x], x == 0, True, [x + 1])
    system.require("small", "loop", x < 5)
    solution = system.solve(timeout=1e-9)
    assert solution.interrupted and solution.verdict is Verdict.UNKNOWN
    assert z3.is_true(solution.invariants["loop"])


X = z3.Int("x")


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda s: s.location("loop", [X]), "already a location"),
        (lambda s: s.location("bits", [z3.BitVec("v", 8)]), "not supported"),
        (lambda s: s.initial("nowhere"), "no location 'nowhere'"),
        (lambda s: s.initial("loop", z3.Bool("b", z3.Context())), "another z3 context"),
        (lambda s: s.initial("loop", z3.Exists([X], X > 0)), "quantifier"),
        (lambda s: s.initial("loop", z3.Function("f", X.sort(), X.sort())(X) > 0), "function f"),
        (lambda s: s.transition("loop", "loop", True, [X, X]), "2 values for 1 variables"),
        (lambda s: s.transition("loop", "loop", True, [Fraction(1, 2)]), "x is Int"),
        (lambda s: [s.require("p", "loop", True) for _ in "12"], "already a property"),
        (lambda s: s.solve("polyhedra"), "unknown domain"),
        (lambda s: s.solve(fixpoint="guess"), "unknown fixpoint"),
        (lambda s: s.solve(lambda _: [X * X]), "not linear"),
    ],
)
def test_misuse_is_refused(call, phrase):
    with pytest.raises(absint.InputError, match=phrase):
        call(loop([X], X == 0, True, [X + 1]))
