"""The worked examples of the papers on linear objectives, under every strategy."""

from fractions import Fraction

import pytest
import z3

from absint.optimizer import INFINITY, STRATEGIES, Maximize, Minimize, Status, Value
from support.omt import solve

pytestmark = pytest.mark.parametrize("strategy", STRATEGIES)
x, y, z = z3.Reals("x y z")
BOXES = [y >= 1, y <= 3, z3.Or(z3.And(x >= 1, x <= 3), x >= 4)]


def test_symba_in_two_dimensions(strategy):
    results = solve(BOXES, [Maximize(y), Maximize(x + y)], strategy)
    assert [r.value for r in results] == [Value.of(3), INFINITY]


def test_symba_escapes_the_local_maximum_in_three_dimensions(strategy):
    formulas = [x >= 0, x <= 3, z >= 0, z <= 2, z3.Or(2 * y <= -x + 4, 4 * y == 3 * x + 3)]
    (result,) = solve(formulas, [Maximize(y)], strategy)
    assert result.value == Value.of(3)
    assert result.model[x] == 3


def test_tacas_figure_2(strategy):
    first, second = z3.Reals("cost1 cost2")
    formulas = [*BOXES, first == -y, second == -x - y]
    results = solve(formulas, [Minimize(first), Minimize(second)], strategy)
    assert [r.value for r in results] == [Value.of(-3), -INFINITY]
    first_box = solve([*formulas, x < 4], [Minimize(first), Minimize(second)], strategy)
    assert [r.value for r in first_box] == [Value.of(-3), Value.of(-6)]


def test_tacas_an_unbounded_relaxation_needs_an_integer_point(strategy):
    i, j = z3.Ints("i j")
    assert solve([3 * i - 3 * j == 3], [Maximize(i)], strategy)[0].status is Status.UNBOUNDED
    gap = [3 * i - 3 * j >= 1, 3 * i - 3 * j <= 2]
    assert solve(gap, [Maximize(i)], strategy)[0].status is Status.INFEASIBLE


def test_ijcar_halving_the_empty_range_below_zero_ends(strategy):
    (result,) = solve([z3.Or(x == 0, x >= 5)], [Minimize(x, limit=-1)], strategy)
    assert result.value == Value.of(0)


def test_ijcar_a_minimum_on_a_strict_bound_is_approached(strategy):
    (result,) = solve([z3.Or(3 * x > 1, x >= 2)], [Minimize(x)], strategy)
    assert (result.status, result.value) == (Status.APPROACHED, Value.of(Fraction(1, 3), 1))


def test_ijcar_pseudo_boolean_costs_as_in_equation_1(strategy):
    flags, costs, weights = z3.Bools("a b c"), z3.Reals("ca cb cc"), (3, 2, 4)
    formulas = [z3.Or(flags[0], flags[1]), z3.Or(flags[0], flags[2])]
    for flag, cost, weight in zip(flags, costs, weights, strict=True):
        formulas += [z3.Or(z3.Not(flag), cost == weight), z3.Or(flag, cost == 0)]
    assert solve(formulas, [Minimize(z3.Sum(costs))], strategy)[0].value == Value.of(3)


def test_ijcar_section_3_3_keeps_shared_terms_apart(strategy):
    f = z3.Function("f", z3.RealSort(), z3.RealSort())
    (result,) = solve([x >= y, y >= 0, f(x) != f(y)], [Minimize(x)], strategy)
    assert (result.status, result.value) == (Status.APPROACHED, Value.of(0, 1))
