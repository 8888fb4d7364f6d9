"""Long sums, deep nests, huge ranges and many goals. Work is asserted by counts, not by time."""

import itertools
import random

import pytest
import z3

from absint.optimizer import Maximize, Minimize, Optimizer, Status, Value
from support.omt import confirm, solve

SIZE = 10_000
i, j = z3.Ints("i j")


def parsed(declarations, assertions, term):
    """z3's parser is much faster than its Python operators."""
    *formulas, last = z3.parse_smt2_string(f"{declarations}{assertions}(assert (= {term} 0))")
    optimizer = Optimizer()
    optimizer.add(formulas)
    return optimizer, last.arg(0)


@pytest.mark.parametrize("nested", [False, True])
def test_a_long_sum(nested):
    names = [f"x{n}" for n in range(SIZE)]
    optimizer, total = parsed(
        "".join(f"(declare-const {name} Int)" for name in names),
        "".join(f"(assert (<= {name} 2))" for name in names),
        "(+ " * SIZE + "0 " + ") ".join(names) + ")" if nested else f"(+ {' '.join(names)})",
    )
    assert optimizer.optimize([Maximize(total)])[0].value == Value.of(2 * SIZE)


def test_a_deep_formula():
    layers = "(or p (and (<= i 7) " * (SIZE // 2) + "(>= i 3)" + "))" * (SIZE // 2)
    optimizer, term = parsed(
        "(declare-const i Int)(declare-const p Bool)(declare-const q Bool)",
        f"(assert (not p))(assert (or {layers} (= i 0)))",
        "i",
    )
    (result,) = optimizer.optimize([Maximize(term)])
    assert result.value == Value.of(7)
    assert result.model[term] == 7


def test_a_deep_conditional_term():
    optimizer, term = parsed(
        "(declare-const i Int)(declare-const p Bool)",
        "(assert (<= i 5))",
        "(ite p (+ 1 " * 2000 + "i" + ") 0)" * 2000,
    )
    assert optimizer.optimize([Maximize(term)])[0].value == Value.of(2005)


@pytest.mark.parametrize("chained", [False, True])
def test_correlated_branches_are_bounded_pair_by_pair(chained):
    rng, optimizer, costs, worst = random.Random(1), Optimizer(), [], 0
    reached = z3.BoolVal(True)
    for n in range(40):
        x, cheap, costly = z3.Int(f"x{n}"), rng.randint(1, 4), rng.randint(5, 9)
        costs.append(z3.If(z3.And(reached, x > 10), costly, cheap))
        costs.append(z3.If(z3.And(reached, x <= 5), costly, cheap))
        worst += cheap + costly
        if chained:
            previous, reached = reached, z3.Bool(f"reached{n}")
            optimizer.add(reached == z3.And(previous, z3.Bool(f"goes_on{n}")))
    (result,) = optimizer.optimize([Maximize(z3.Sum(costs))], timeout=60)
    assert result.value == result.upper == Value.of(worst)
    assert result.model.eval(z3.Sum(costs)) == worst


@pytest.mark.parametrize("bits", [32, 64])
def test_wrap_around_does_not_crawl(bits):
    modulus = 2**bits
    formulas = [i >= 0, i < modulus, j >= 0, j < modulus, (i + j) % modulus < i, j % 8 == 3]
    terms = [(3 * i + 7) % modulus, (i - j) % modulus, i / 10 + j % 1000, (i * 16) % modulus - j]
    goals = [sense(term) for term in terms for sense in (Maximize, Minimize)]
    optimizer = Optimizer()
    optimizer.add(formulas)
    for goal, result in zip(goals, optimizer.optimize(goals, timeout=60), strict=True):
        confirm(formulas, goal, result)
    assert optimizer.statistics.smt_calls < 200


def test_slices_give_the_optima_and_whole_models():
    rng, formulas = random.Random(2), []
    state = [z3.Int(f"in{n}") for n in range(24)]
    formulas += [bound for v in state for bound in (v >= 0, v <= 9)]
    formulas.append(z3.Distinct(state[:3]))
    for step in range(70):
        slot = rng.randrange(len(state))
        test, new = state[slot] < state[slot - 1] + 2, z3.Int(f"v{step}")
        formulas += [
            z3.Implies(test, new == state[slot] + 3),
            z3.Implies(~test, new == -state[slot]),
        ]
        state[slot] = new
    goals = [sense(v) for v in state[:6] for sense in (Maximize, Minimize)]
    goals += [Maximize(a - b) for a, b in itertools.pairwise(state[:6])]
    sliced, whole = solve(formulas, goals), Optimizer(strategy="guided")
    whole.add(formulas)
    assert [r.value for r in sliced] == [r.value for r in whole.optimize(goals)]


def test_a_long_sum_of_independent_choices():
    optimizer, total = parsed(
        "".join(f"(declare-const b{n} Bool)" for n in range(1000)),
        "",
        "(+ " + " ".join(f"(ite b{n} {n % 2 * 4} 1)" for n in range(1000)) + ")",
    )
    assert optimizer.optimize([Maximize(total)])[0].value == Value.of(2500)
    assert optimizer.statistics.smt_calls <= 2


def test_a_long_chain_of_equalities():
    optimizer, last = parsed(
        "".join(f"(declare-const x{n} Int)" for n in range(1501)),
        "".join(f"(assert (= x{n + 1} (+ x{n} 2)))" for n in range(1500))
        + "(assert (or (< x0 1) (= x700 1404)))",
        "x1500",
    )
    (result,) = optimizer.optimize([Maximize(last)], timeout=20)
    assert result.value == Value.of(3004)
    assert optimizer.check([last == 3002]) == z3.unsat


def test_a_hard_sum_that_nothing_beats():
    xs = z3.Ints(" ".join(f"x{n}" for n in range(40)))
    total = z3.Sum([z3.If(test, 7, 2) for x in xs for test in (x > 10, x <= 5)])
    (result,) = Optimizer().optimize([Maximize(total, beyond=360)], timeout=60)
    assert (result.status, result.upper) == (Status.INFEASIBLE, Value.of(360))


@pytest.mark.parametrize("least", [1, 9])
def test_bounds_that_no_goal_uses_still_hold_among_many_definitions(least):
    x, unused = z3.Ints("x unused")
    steps = [z3.Int(f"y{n}") == z3.If(x > n, x + n, 0) for n in range(250)]
    formulas = [x <= 5, unused >= least, unused <= 3, *steps]
    results = solve(formulas, [Maximize(z3.Int("y1")), Maximize(z3.Int("y2"))])
    assert [r.value for r in results] == ([Value.of(6), Value.of(7)] if least < 3 else [None] * 2)
