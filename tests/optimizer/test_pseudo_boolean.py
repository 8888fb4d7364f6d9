"""Knapsacks, and cardinality and pseudo-Boolean constraints."""

import random
from itertools import pairwise

import pytest
import z3

from absint.optimizer import Maximize, Minimize, Optimizer, Status, Value
from support.omt import solve


def weighted(flags, weights):
    return z3.Sum([z3.If(flag, weight, 0) for flag, weight in zip(flags, weights, strict=True)])


def optimum_of(formulas, goal):
    optimizer = Optimizer(effort=2_000_000)
    optimizer.add(formulas)
    (optimum,) = optimizer.optimize([goal], rounds=100)
    assert optimum.status is Status.ATTAINED
    assert all(z3.is_true(optimum.model.eval(formula, True)) for formula in formulas)
    return optimum.value


@pytest.mark.parametrize("seed", range(2))
def test_a_knapsack_agrees_with_dynamic_programming(seed):
    rng, flags = random.Random(seed), z3.BoolVector("take", 30)
    sizes, values = ([rng.randint(5, 60) for _ in flags] for _ in range(2))
    best = [0] * 345
    for size, value in zip(sizes, values, strict=True):
        best = [max(b, best[c - size] + value) if c >= size else b for c, b in enumerate(best)]
    fits = z3.PbLe(list(zip(flags, sizes, strict=True)), 344)
    assert optimum_of([fits], Maximize(weighted(flags, values))) == Value.of(best[-1])


def test_twenty_shifts_among_six_workers_need_four_of_one():
    works, most = [z3.BoolVector(f"w{worker}", 10) for worker in range(6)], z3.Int("most")
    formulas = [z3.PbEq([(days[day], 1) for days in works], 2) for day in range(10)]
    formulas += [z3.Not(z3.And(a, b)) for days in works for a, b in pairwise(days)]
    formulas += [weighted(days, [1] * 10) <= most for days in works]
    assert optimum_of(formulas, Minimize(most)) == Value.of(4)


@pytest.mark.parametrize(
    ("constraint", "least", "most"),
    [
        (lambda flags: z3.AtMost(*flags, 1), 0, 4),
        (lambda flags: z3.AtLeast(*flags, 2), 3, 7),
        (lambda flags: z3.Not(z3.AtLeast(*flags, 2)), 0, 4),
        (lambda flags: z3.PbGe(list(zip(flags, (3, -1, 1), strict=True)), 3), 1, 7),
        (lambda flags: z3.PbEq(list(zip(flags, (2, 2, 3), strict=True)), 5), 5, 6),
    ],
)
def test_each_kind_of_constraint_is_a_row(constraint, least, most):
    flags = z3.Bools("a b c")
    total = weighted(flags, (1, 2, 4))
    optima = solve([constraint(flags)], [Minimize(total), Maximize(total)])
    assert [optimum.value for optimum in optima] == [Value.of(least), Value.of(most)]
