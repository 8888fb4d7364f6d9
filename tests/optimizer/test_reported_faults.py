"""Faults that users have reported against other optimizers."""

import pytest
import z3

from absint.optimizer import INFINITY, STRATEGIES, Maximize, Minimize, Optimizer, Status, Value
from support.omt import solve

pytestmark = pytest.mark.parametrize("strategy", STRATEGIES)
x, y = z3.Reals("x y")
i, j = z3.Ints("i j")


def test_a_box_optimum_does_not_depend_on_the_other_objectives(strategy):
    formulas = [z3.Or(z3.And(x <= 1, y <= 9), z3.And(x <= 7, y <= 2)), x >= -3]
    goals = [Maximize(x), Maximize(y), Minimize(y), Maximize(x + y), Minimize(x)]
    alone = [solve(formulas, [goal], strategy)[0].value for goal in goals]
    assert [r.value for r in solve(formulas, goals, strategy)] == alone
    assert alone == [Value.of(7), Value.of(9), -INFINITY, Value.of(10), Value.of(-3)]


def test_an_unconstrained_variable(strategy):
    results = solve([y >= 0], [Maximize(x), Minimize(x), Minimize(i)], strategy)
    assert [r.value for r in results] == [INFINITY, -INFINITY, -INFINITY]


def test_disequalities(strategy):
    formulas = [x <= 5, x != 5, i <= 5, z3.Distinct(i, j, 5), j == 4]
    results = solve(formulas, [Maximize(x), Maximize(i)], strategy)
    assert [r.value for r in results] == [Value.of(5, -1), Value.of(3)]


def test_a_strict_bound_is_not_answered_with_an_interior_value(strategy):
    results = solve([x > 0, x < 1], [Maximize(x), Minimize(x)], strategy)
    assert [r.value for r in results] == [Value.of(1, -1), Value.of(0, 1)]


def test_no_false_infinity_on_a_bounded_template(strategy):
    formulas = [x >= 0, z3.Or(y == x + 1, z3.And(y >= x, y <= x + 2))]
    results = solve(formulas, [Maximize(y - x), Maximize(x - y), Maximize(y)], strategy)
    assert [r.value for r in results] == [Value.of(2), Value.of(0), INFINITY]


def test_each_model_agrees_with_its_own_value(strategy):
    high, low = solve([i + j == 10, i >= 0, j >= 3], [Maximize(i), Minimize(i)], strategy)
    assert [(r.model[i].as_long(), r.model[j].as_long()) for r in (high, low)] == [(7, 3), (0, 10)]


def test_nothing_of_a_search_survives_pop(strategy):
    optimizer = Optimizer(strategy=strategy)
    optimizer.add(x >= 0, x <= 10)
    optimizer.push()
    optimizer.add(x <= 4)
    assert optimizer.optimize([Maximize(x)], [x <= 6])[0].value == Value.of(4)
    optimizer.pop()
    assert optimizer.optimize([Maximize(x)], [x <= 6])[0].value == Value.of(6)
    assert optimizer.check([x == 1]) == z3.sat


def test_a_search_that_is_cut_short_keeps_the_best_model(strategy):
    optimizer = Optimizer(strategy=strategy)
    optimizer.add(i == j * j)
    (result,) = optimizer.optimize([Maximize(i)], rounds=3)
    assert (result.status, result.upper) == (Status.INTERRUPTED, INFINITY)
    assert result.lower == result.value == Value.of(result.model[j].as_long() ** 2)
