"""The worked examples of GOMT (IJCAR 2024), lemma lifting (SAT 2013) and TACAS 2015."""

import pytest
import z3

from absint.optimizer import (
    Boxed,
    Lexicographic,
    Maximize,
    MaxMin,
    MaxSMT,
    Minimize,
    MinMax,
    Optimizer,
    Order,
    Pareto,
    Soft,
    Status,
    Value,
)
from absint.optimizer.goals import METHODS, SEARCHES
from absint.optimizer.orders.calculus import Derivation
from absint.optimizer.orders.relations import relation_of

every_search = pytest.mark.parametrize("search", SEARCHES)


def optimizer_for(*formulas):
    optimizer = Optimizer()
    optimizer.add(*formulas)
    return optimizer


def plain(value):
    if isinstance(value, tuple) and not isinstance(value, Value):
        return tuple(map(plain, value))
    if isinstance(value, Value):
        return value.finite
    return value.as_string() if z3.is_string(value) else value.as_long()


def best(goal, *formulas):
    (optimum,) = optimizer_for(*formulas).optimize([goal], timeout=60)
    assert optimum.status is Status.ATTAINED
    return plain(optimum.value)


def front(goal, *formulas):
    points = list(optimizer_for(*formulas).pareto(goal, timeout=60))
    assert all(point.status is Status.ATTAINED for point in points)
    return sorted(plain(point.value) for point in points)


def letters(word):
    """The paper's strings range over a to z."""
    return z3.InRe(word, z3.Star(z3.Range("a", "z")))


def test_gomt_1_a_nonlinear_constraint():
    x, y = z3.Reals("x y")
    assert best(Lexicographic(Minimize(x + y), search="binary"), x > 0, x * y == 1) == (2,)


@every_search
def test_gomt_2_the_greatest_integer(search):
    x = z3.Int("x")
    assert best(Lexicographic(Maximize(x), search=search), x * x < 20) == (4,)


def test_gomt_3_an_order_with_two_optima():
    x = z3.Int("x")
    assert front(Order(x, lambda a, b: z3.Abs(b) < z3.Abs(a)), x * x < 20) == [-4, 4]


@every_search
def test_gomt_4_lexicographic_bit_vectors(search):
    x, y, z = z3.BitVecs("x y z", 2)
    goal = Lexicographic(Minimize(x), Maximize(y + z), search=search)
    assert best(goal) == (0, 3)
    shown = [z3.And(x == a, y == b, z == c) for a, b, c in [(3, 0, 2), (1, 1, 1), (1, 1, 2)]]
    assert best(goal, z3.Or(shown)) == (1, 3)


def test_gomt_5_pareto_over_strings():
    w, x = z3.Strings("w x")
    goal = Pareto(Minimize(z3.Length(w)), Maximize(x))
    found = front(goal, z3.Length(w) < 4, z3.Contains(w, x), letters(w))
    assert found == [(0, ""), (1, "z"), (2, "zz"), (3, "zzz")]


@every_search
def test_gomt_6_and_7_minmax_and_maxmin(search):
    a, b, c = z3.Ints("a b c")
    shown = [z3.And(a == i, b == j, c == k) for i, j, k in [(2, 1, 3), (1, 0, 4), (0, 1, 4)]]
    formulas = [a < b + c, a * b * c >= 0, z3.Or(shown)]
    assert best(MinMax(a + b + c, a * b * c, search=search), *formulas) == 5
    assert best(MaxMin(a + b + c, a * b * c, search=search), *formulas) == 6


@pytest.mark.parametrize("method", METHODS)
def test_gomt_8_maxsmt(method):
    x, y = z3.Reals("x y")
    goal = MaxSMT(4 * x + y - 4 >= 0, 2 * x + 3 * y - 6 >= 0, method=method)
    assert best(goal, x >= 0, y >= 0) == 0


def test_gomt_9_a_string_and_its_length():
    x = z3.String("x")
    formulas = [z3.Contains(x, "a"), z3.Length(x) > 1, letters(x)]
    assert best(Lexicographic(Minimize(z3.Length(x)), Maximize(x)), *formulas) == (2, "za")


@pytest.mark.parametrize("search", ["hybrid", "binary"])
def test_gomt_10_pareto_over_strings_and_integers(search):
    w, x, s = z3.Strings("w x s")
    formulas = [z3.Length(s) < z3.Length(w), x == z3.Concat(s, w, s), letters(x)]
    goal = Pareto(Minimize(z3.Length(w)), Maximize(x), search=search)
    assert best(goal, *formulas, z3.Length(w) < 2) == (1, "z")


def example_11():
    n, x, y = z3.BitVecs("n x y", 4)
    ranges = [z3.ULE(y, x), z3.ULE(2, x), z3.ULE(x, 8), z3.ULE(1 << n, y), z3.ULT(y, 1 << (n + 1))]
    return n, z3.And(*ranges, n == x - y)


@every_search
def test_gomt_11_one_bit_vector(search):
    n, formula = example_11()
    assert best(Lexicographic(Maximize(n), search=search), formula) == (2,)


def test_gomt_11_rule_by_rule():
    n, formula = example_11()
    optimizer = optimizer_for(formula)
    assert optimizer.check([n == 1]) == z3.sat
    state = Derivation(relation_of(Maximize(n)), optimizer.model())
    state.split(z3.UGT(n, 2))
    assert optimizer.check(state.top()) == z3.unsat
    state.close()
    assert optimizer.check(state.top()) == z3.sat
    state.sat(optimizer.model())
    assert optimizer.check(state.top()) == z3.unsat
    state.close()
    assert (state.branches, state.model[n].as_long()) == ([], 2)


@pytest.mark.parametrize("method", METHODS)
def test_lemma_lifting_1(method):
    x = z3.Real("x")
    soft = [Soft(x <= 0, 4), Soft(x <= 1, 3), Soft(x >= 2, 2), Soft(x >= 3, 6)]
    (optimum,) = Optimizer().optimize([MaxSMT(*soft, method=method)])
    assert optimum.value == Value.of(15 - 8)
    assert [bool(optimum.model.eval(s.formula)) for s in soft] == [False, False, True, True]


def test_tacas_combinations_of_the_costs_of_figure_2():
    x, y = z3.Reals("x y")
    formulas = [y >= 1, y <= 3, z3.Or(z3.And(x >= 1, x <= 3), x >= 4)]
    first, second = Minimize(-y), Minimize(-x - y)
    goals = [Boxed(first, second), Lexicographic(first, second), MinMax(first, second)]
    boxed, in_order, worst = optimizer_for(*formulas).optimize(goals)
    for optimum in (boxed, in_order):
        assert [part.status for part in optimum.parts] == [Status.ATTAINED, Status.UNBOUNDED]
        assert optimum.value[0] == Value.of(-3)
    assert worst.value == Value.of(-3)
    assert best(Lexicographic(first, Maximize(-x - y)), *formulas) == (-3, -4)
    assert best(MaxMin(-y, -x - y), *formulas) == -2
