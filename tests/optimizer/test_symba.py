"""SYMBA's rules where no model lies on a boundary."""

from fractions import Fraction

import z3

from absint.optimizer import INFINITY, Maximize, Optimizer, Value

x, y = z3.Reals("x y")
i, j = z3.Ints("i j")


def maxima(formulas, terms):
    optimizer = Optimizer(strategy="symba")
    optimizer.add(formulas)
    optima = optimizer.optimize([Maximize(term) for term in terms])
    assert "lp" not in optimizer.statistics.seconds
    return [optimum.value for optimum in optima]


def test_a_strict_bound_is_approached_and_not_taken_for_none():
    formulas = [x > 0, z3.Or(x + y < 3, x < 1), y > 1]
    assert maxima(formulas, [x, y]) == [Value.of(2, -1), INFINITY]


def test_integers_that_never_touch_a_boundary():
    formulas = [2 * i + 3 * j <= 100, 2 * i + 3 * j >= 0, j == 1, x <= z3.ToReal(i) / 5]
    assert maxima(formulas, [i, x, -x]) == [Value.of(48), Value.of(Fraction(48, 5)), INFINITY]
