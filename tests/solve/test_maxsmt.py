"""Every MaxSMT method against brute force."""

import itertools
import random
from fractions import Fraction

import pytest
import z3

from absint.optimizer import INFINITY, MaxSMT, Optimizer, Soft, Status, Value
from absint.optimizer.deadline import Deadline
from absint.optimizer.goals import METHODS
from absint.optimizer.search.differences import as_differences

every_method = pytest.mark.parametrize("method", METHODS)
SIZE = 4


def random_formula(rng, variables, general, depth=1):
    """A formula, and its truth at a point."""
    if depth and rng.random() < 0.4:
        (a, p), (b, q) = (random_formula(rng, variables, general, depth - 1) for _ in "ab")
        if rng.random() < 0.5:
            return z3.Or(a, b), lambda point: p(point) or q(point)
        return z3.And(a, z3.Not(b)), lambda point: p(point) and not q(point)
    i, j = rng.sample(range(len(variables)), 2)
    k, factor = rng.randint(-2, 1), rng.choice([-1, 2]) if general else 1
    test = rng.choice([lambda d: d <= k, lambda d: d < k, lambda d: d == k])
    return test(variables[i] - factor * variables[j]), lambda p: test(p[i] - factor * p[j])


def random_problem(seed, count=24):
    rng = random.Random(seed)
    variables = z3.Ints("a b c d")
    optimizer = Optimizer()
    optimizer.add([z3.And(v >= 0, v < SIZE) for v in variables])
    (hard, allows), *soft = (random_formula(rng, variables, seed % 2) for _ in range(count + 1))
    optimizer.add(z3.Not(hard))
    odd = [0, -7, Fraction(5, 3), Fraction(-1, 2), 10**25] if seed % 3 == 0 else []
    weights = [rng.choice([*odd, *rng.sample(range(1, 99), 5)]) for _ in soft]
    penalties = {
        point: sum(w for w, (_, holds) in zip(weights, soft, strict=True) if not holds(point))
        for point in itertools.product(range(SIZE), repeat=len(variables))
        if not allows(point)
    }
    members = [Soft(formula, w) for w, (formula, _) in zip(weights, soft, strict=True)]
    return optimizer, variables, members, penalties


@every_method
def test_a_recursive_function_elsewhere_in_the_context(method):
    ctx = z3.Context()
    x, y = z3.Ints("x y", ctx)
    f = z3.RecFunction("f", x.sort(), x.sort())
    z3.RecAddDefinition(f, x, z3.If(x <= 0, x, f(x - 1)))
    goal = MaxSMT(Soft(x < y, 2), Soft(y < x, 3), method=method)
    (optimum,) = Optimizer(ctx).optimize([goal])
    assert (optimum.status, optimum.value) == (Status.ATTAINED, Value.of(2))


@every_method
@pytest.mark.parametrize("seed", range(8))
def test_against_brute_force(seed, method):
    optimizer, variables, members, penalties = random_problem(seed)
    (optimum,) = optimizer.optimize([MaxSMT(*members, method=method)])
    least = Value.of(min(penalties.values()))
    assert optimum.status is Status.ATTAINED
    assert optimum.value == optimum.lower == optimum.upper == least
    assert (
        penalties[tuple(optimum.model.eval(v, True).as_long() for v in variables)] == least.finite
    )


@pytest.mark.parametrize("sort", [z3.Int, z3.Real])
@pytest.mark.parametrize("seed", range(4))
def test_lifted_lemmas_hold_beyond_the_check_that_gave_them(seed, sort):
    """Equations make z3 add clauses in the middle of a search, shortened by its assumptions."""
    rng = random.Random(seed)
    variables = [sort(name) for name in "abcde"]

    def atom():
        a, b = rng.sample(variables, 2)
        term, k = rng.choice([a - b, a]), rng.randint(-6, 3)
        return rng.choice([term < k, term == k, term != k])

    soft = [Soft(z3.And(atom(), atom()), rng.randint(-9, 99)) for _ in range(20)]
    goal = MaxSMT(*soft, method="lemma-lifting")
    (optimum,) = Optimizer().optimize([goal])
    assert optimum.status is Status.ATTAINED
    assert optimum.model.eval(goal.penalty, True).as_long() == optimum.value.finite
    assert z3.Solver().check(goal.penalty < int(optimum.value.finite)) == z3.unsat


@every_method
def test_other_theories_and_assumptions(method):
    f, b = z3.Function("f", z3.IntSort(), z3.IntSort()), z3.BitVec("b", 4)
    i, j = z3.Ints("i j")
    soft = [Soft(f(i) > f(j), 5), Soft(i == j, 3), Soft(b & 1 == 1, 2), Soft(b << 3 == 0, 4)]
    goal, optimizer = MaxSMT(*soft, method=method), Optimizer()
    assert optimizer.optimize([goal])[0].value == Value.of(5)
    assert optimizer.optimize([goal], [i == j])[0].value == Value.of(7)
    (none,) = optimizer.optimize([goal], [i < i])
    assert (none.status, none.value, none.lower) == (Status.INFEASIBLE, None, INFINITY)


@every_method
def test_weights_that_are_all_zero(method):
    (optimum,) = Optimizer().optimize([MaxSMT(Soft(z3.BoolVal(False), 0), method=method)])
    assert (optimum.status, optimum.value) == (Status.ATTAINED, Value.of(0))


@every_method
def test_a_timeout_gives_bounds_and_a_model(method):
    """Sixteen pigeons need a resolution proof far too long for the time."""
    pigeons = z3.Ints(" ".join(f"p{i}" for i in range(16)))
    optimizer = Optimizer()
    optimizer.add([z3.And(p >= 1, p <= 15) for p in pigeons])
    goal = MaxSMT(*(a != b for a, b in itertools.combinations(pigeons, 2)), method=method)
    (optimum,) = optimizer.optimize([goal], timeout=0.8)
    assert optimum.status is Status.INTERRUPTED
    assert optimum.lower <= Value.of(1) <= optimum.upper
    if optimum.model is not None:
        assert Value.of(optimum.model.eval(goal.penalty, True).as_long()) == optimum.value


def test_difference_logic_is_recognised():
    (i, j, k), r = z3.Ints("i j k"), z3.Real("r")
    assert as_differences(i.ctx, [z3.Or(i < j + 2, z3.Bool("p")), z3.Distinct(i, j, k)], Deadline())
    for other in (i + j < 2, i - j < k, r < 1, i * j < 2, z3.ForAll([k], k < i), i % 2 == 0):
        assert as_differences(i.ctx, [i < 3, other], Deadline()) is None


def test_inexact_weights_are_refused():
    with pytest.raises(TypeError, match="int or a Fraction"):
        Soft(z3.Bool("p"), 0.1)
