"""Goals under products and quantifiers, and over floats: each search ends by itself."""

from fractions import Fraction

import pytest
import z3

from absint import abstract
from absint.optimizer import INFINITY, Maximize, MaxSMT, Minimize, Optimizer, Soft, Status, Value

a, b, c = z3.Reals("a b c")
i, j, k = z3.Ints("i j k")


def optima(formulas, *goals):
    optimizer = Optimizer()
    optimizer.add(formulas)
    return optimizer.optimize(goals)


@pytest.mark.parametrize(
    ("formulas", "goal", "expected"),
    [
        ([z3.Exists([k], i == 4 * k + 2)], Maximize(i), INFINITY),
        ([z3.Not(z3.ForAll([k], i != 4 * k + 2)), i <= 9], Maximize(i), Value.of(6)),
        ([z3.ForAll([c], z3.Implies(c >= 5, a < c))], Maximize(a), Value.of(5, -1)),
        ([], Minimize(a * b), -INFINITY),
        ([j == i * i], Maximize(j), INFINITY),
        ([a * a < 4], Minimize(a), Value.of(-2, 1)),
        ([a > 0, a * b == 1], Minimize(b), Value.of(0, 1)),
        ([a > 0], Minimize(a + 4 / a), Value.of(4)),
        ([i * i <= 10**20], Maximize(i), Value.of(10**10)),
        ([i >= 0, i <= 10**7], Maximize(i * i), Value.of(10**14)),
        ([i * i + j * j <= 50], Maximize(i * j), Value.of(25)),
    ],
    ids=str,
)
def test_exact_values(formulas, goal, expected):
    (found,) = optima(formulas, goal)
    assert (found.value, found.lower, found.upper) == (expected,) * 3


def test_an_irrational_optimum_starves_no_other_goal():
    root, other = optima([a * a <= 2, b >= 0, b <= 1], Maximize(a), Maximize(b))
    assert root.status is Status.ATTAINED
    assert z3.is_true(z3.simplify(root.value * root.value == 2))
    assert root.lower.finite > 0 and root.lower.finite**2 < 2 < root.upper.finite**2
    assert other.value == Value.of(1)


def test_an_abstraction_of_an_irrational_bound_is_not_the_best():
    assert not abstract(a * a <= 2, [a]).best
    assert abstract(a * a <= 4, [a]).best


def test_a_search_that_cannot_converge_says_why():
    (found,) = optima([a * a < 2], Maximize(a))
    assert (found.status, "irrational" in found.reason) == (Status.INTERRUPTED, True)
    assert Fraction(1999, 1000) < found.lower.finite**2 < 2 < found.upper.finite**2 < 2.001


def test_a_core_names_quantified_assumptions_as_they_were_given():
    optimizer, bound = Optimizer(), z3.ForAll([k], z3.Implies(k > 3, i < k))
    optimizer.add(i > 7)
    assert optimizer.check([j > 0, bound]) == z3.unsat
    assert [formula.get_id() for formula in optimizer.unsat_core()] == [bound.get_id()]


def test_floats_are_ordered_with_nan_last():
    x = z3.FP("x", z3.Float16())
    low, high = optima([z3.Or(z3.fpIsNaN(x), z3.And(x >= 0, x < 2))], Minimize(x), Maximize(x))
    assert low.value.isZero() and low.value.isNegative()
    assert (high.status, high.upper) == (Status.ATTAINED, Value.of(2 - Fraction(1, 1024)))


def test_soft_constraints_over_strings(fresh_context):
    s, t = z3.Strings("s t")
    prefix = Soft(z3.And(z3.Length(t) == 2, z3.PrefixOf(t, s)), 5)
    (found,) = optima([], MaxSMT(prefix, Soft(z3.Not(z3.Contains(s, t)), 4)))
    assert (found.status, found.value) == (Status.ATTAINED, Value.of(4))
