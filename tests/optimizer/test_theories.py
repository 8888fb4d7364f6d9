"""Linear goals when arithmetic is combined with other theories."""

import z3

from absint.optimizer import INFINITY, Maximize, Minimize, Optimizer, Status, Value
from support.omt import solve

x, y = z3.Reals("x y")
i, j = z3.Ints("i j")
f = z3.Function("f", z3.IntSort(), z3.IntSort())
a, b = z3.Consts("a b", z3.ArraySort(z3.IntSort(), z3.IntSort()))


def values(formulas, *goals):
    return [result.value for result in solve(formulas, goals)]


def unconfirmed(formulas, goal, **limits):
    optimizer = Optimizer()
    optimizer.add(formulas)
    return optimizer.optimize([goal], **limits)[0]


def test_a_function_separates_its_arguments():
    formulas = [f(i) > f(j), f(i) <= 10**9, i <= 10**9, j <= 10**9]
    assert values(formulas, Maximize(i + j), Maximize(f(j)), Minimize(f(j))) == [
        Value.of(2 * 10**9 - 1),
        Value.of(10**9 - 1),
        -INFINITY,
    ]


def test_congruence_bounds_a_result():
    assert values([i <= j, j <= i, f(j) <= 4], Maximize(f(i))) == [Value.of(4)]


def test_a_read_after_a_write():
    formulas = [b == z3.Store(a, i, 7), b[j] == 3, i <= 5, j <= 5]
    assert values(formulas, Maximize(i + j), Maximize(b[i]), Maximize(a[i])) == [
        Value.of(9),
        Value.of(7),
        INFINITY,
    ]


def test_arrays_that_differ_keep_their_elements_apart():
    formulas = [z3.Store(a, 0, i) != z3.Store(a, 0, j), i <= 5, j <= 5]
    assert values(formulas, Maximize(i + j)) == [Value.of(9)]


def test_a_wide_bit_vector_is_bisected():
    word = z3.BitVec("word", 24)
    assert values([i == z3.BV2Int(word), word & 5 == 1], Maximize(i)) == [Value.of(2**24 - 5)]


def test_a_field_of_a_datatype_moves():
    pair, make, (first, _) = z3.TupleSort("pair", [z3.RealSort(), z3.RealSort()])
    p = z3.Const("p", pair)
    assert values([p == make(x, y), p != make(2, y), x <= 2], Maximize(first(p))) == [
        Value.of(2, -1)
    ]


def test_a_product_is_never_treated_as_free():
    assert values([i * j == 91, i < j], Maximize(i)) == [Value.of(7)]
    assert values([x * x <= 4], Maximize(x)) == [Value.of(2)]


def test_an_irrational_optimum_is_only_bounded():
    result = unconfirmed([x * x == 2], Maximize(x), rounds=40)
    assert result.status is Status.INTERRUPTED
    assert 1.99 < result.lower.finite**2 < 2
    assert result.upper == INFINITY or result.upper.finite**2 > 2


def test_an_irrational_number_elsewhere_does_no_harm():
    assert values([x * x == 2, x < y, y <= 3], Maximize(y)) == [Value.of(3)]


def test_a_quantifier_constrains_a_function():
    result = unconfirmed([z3.ForAll([j], f(j) <= 5), i <= f(0)], Maximize(i))
    assert (result.status, result.value) == (Status.ATTAINED, Value.of(5))


def test_a_recursive_definition_constrains_a_constant():
    g = z3.RecFunction("plus_i", z3.IntSort(), z3.IntSort())
    z3.RecAddDefinition(g, [j], z3.If(j <= 0, i, g(j - 1) + 1))
    assert unconfirmed([g(2) <= 9, i >= 0], Maximize(i)).value == Value.of(7)


def test_division_by_zero_is_a_function_of_the_dividend():
    assert values([i / 0 != j / 0, i <= 3, j <= 3], Maximize(i + j)) == [Value.of(5)]


def test_a_model_outlives_the_arrival_of_another_theory():
    optimizer = Optimizer()
    optimizer.add(j == i + 1, i <= 4)
    (result,) = optimizer.optimize([Maximize(i)])
    assert optimizer.check([f(i) == i * j]) == z3.sat
    assert (result.model[i].as_long(), result.model[j].as_long()) == (4, 5)
