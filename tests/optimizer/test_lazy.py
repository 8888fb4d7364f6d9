"""The lazy search, in which a SAT solver proposes the implicants."""

from itertools import pairwise

import z3

from absint.optimizer import INFINITY, Maximize, Minimize, Optimizer, Status, Value
from absint.optimizer.skeleton import clauses
from support.omt import confirm


def diamonds(make, count):
    """Each step copies a number in 0..9, or resets it to the step's own index."""
    steps = [make(f"x{i}") for i in range(count + 1)]
    formulas = [steps[0] >= 0, steps[0] <= 9]
    for i, (old, new) in enumerate(pairwise(steps)):
        formulas.append(z3.If(z3.Bool(f"b{i}"), z3.And(new <= old, old <= new), new == i))
    return formulas, steps


def optimize(formulas, goals, strategy="lazy"):
    optimizer = Optimizer(strategy=strategy)
    optimizer.add(formulas)
    optima = optimizer.optimize(goals)
    for goal, optimum in zip(goals, optima, strict=True):
        confirm(formulas, goal, optimum)
    return [optimum.value for optimum in optima], optimizer.statistics


def test_auto_solves_bounds_and_copies_without_z3():
    formulas, steps = diamonds(z3.Real, 60)
    goals = [way(steps[i]) for i in (5, 30, 60) for way in (Minimize, Maximize)]
    values, statistics = optimize(formulas, goals, "auto")
    assert values == [Value.of(n) for n in (0, 9, 0, 29, 0, 59)]
    assert statistics.smt_calls == 0


def test_offsets_and_sums_are_learned_from_conflicts():
    x, y, z, step = z3.Reals("x y z step")
    formulas = [x > 0, x < 3, z3.Or(step == 1, step == -1), y == x + step, z3.Or(z == y + 2, z < y)]
    values, statistics = optimize(formulas, [Maximize(z), Minimize(y), Minimize(z)])
    assert values == [Value.of(6, -1), Value.of(-1, 1), -INFINITY]
    assert statistics.smt_calls == 0


def test_z3_takes_over_where_only_integrality_fails():
    x, y = z3.Ints("x y")
    formulas = [z3.Or(z3.And(2 * x - 2 * y == z3.Int("odd"), z3.Int("odd") == 1), x == 4)]
    values, statistics = optimize(formulas, [Maximize(x), Minimize(x)])
    assert values == [Value.of(4)] * 2 and statistics.smt_calls


def test_z3_takes_over_from_a_hard_skeleton(monkeypatch):
    monkeypatch.setattr(clauses, "_CONFLICTS", 1)
    x, seats = z3.Real("x"), [z3.Bools([f"p{i}_{j}" for j in range(6)]) for i in range(7)]
    apart = [
        z3.Not(z3.And(a[j], b[j])) for a in seats for b in seats if a is not b for j in range(6)
    ]
    formulas = [*apart, z3.Or(x <= 1, z3.And([z3.Or(row) for row in seats]))]
    values, statistics = optimize(formulas, [Maximize(x)])
    assert values == [Value.of(1)] and statistics.smt_calls


def test_a_model_is_read_after_more_was_compiled():
    x = z3.Real("x")
    optimizer = Optimizer(strategy="lazy")
    optimizer.add(z3.Or(x <= 1, x == 7))
    (optimum,) = optimizer.optimize([Maximize(x)])
    optimizer.check([z3.Or(z3.Bools([f"later{i}" for i in range(50)]))])
    assert optimum.status is Status.ATTAINED and optimum.model[x] == 7
