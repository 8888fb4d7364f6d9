"""Difference logic, which `auto` gives to z3's graph solvers, and pivots that are out of reach."""

import random
from itertools import combinations

import pytest
import z3

from absint.optimizer import Maximize, Minimize, Optimizer, Status, Value
from absint.optimizer.search import differences, pivots
from support.omt import difference_problem, solve


@pytest.fixture
def graph_calls(monkeypatch):
    calls, check = [], differences.DifferenceOracle.check
    monkeypatch.setattr(
        differences.DifferenceOracle, "check", lambda *given: calls.append(1) or check(*given)
    )
    return calls


def queue(make, lengths):
    """Jobs that share one machine, and a goal on when the last one ends."""
    end, starts = make("end"), [make(f"start{i}") for i in range(len(lengths))]
    jobs = list(zip(starts, lengths, strict=True))
    formulas = [z3.And(start >= 0, start + length <= end) for start, length in jobs]
    formulas += [z3.Or(a + m <= b, b + n <= a) for (a, m), (b, n) in combinations(jobs, 2)]
    return formulas, Minimize(end)


@pytest.mark.parametrize("seed", range(60))
def test_random_problems(seed):
    formulas, assumptions, goals = difference_problem(random.Random(seed))
    solve(formulas, goals, assumptions=assumptions)


def test_fractional_weights_are_scaled_and_the_model_scaled_back(graph_calls):
    formulas, goal = queue(z3.Real, [z3.Q(n, 6) for n in (1, 2, 3, 4, 5, 6)])
    (optimum,) = solve(formulas, [goal])
    assert str(optimum.value) == "7/2" and graph_calls


def test_another_atom_keeps_the_problem_on_the_simplex(graph_calls):
    formulas, goal = queue(z3.Int, range(1, 7))
    (optimum,) = solve([*formulas, z3.Int("start0") + z3.Int("start1") >= 60], [goal])
    assert optimum.value == Value.of(32) and not graph_calls


def test_a_defined_goal_and_long_decimals_stay_on_the_graph(graph_calls):
    formulas, goal = queue(z3.Real, [z3.Q(n * 10**9 + 1, 10**10) for n in range(1, 7)])
    cost = z3.Real("cost")
    (optimum,) = solve([*formulas, cost == 2 * goal.term + 1], [Minimize(cost)])
    assert str(optimum.value) == "13000000003/2500000000" and graph_calls


def test_gaps_that_meet_are_joined_and_a_single_point_between_two_is_kept():
    x, y = z3.Reals("x y")
    gaps = [z3.Or(x - y <= n, x - y >= n + 2) for n in [*range(20), *range(21, 40)]]
    (optimum,) = solve([*gaps, x - y > 0], [Minimize(x - y)])
    assert optimum.value == Value.of(21)


def test_a_wrong_model_is_not_believed(monkeypatch, graph_calls):
    interpret = differences.interpret
    monkeypatch.setattr(differences, "interpret", lambda *given: interpret(*given[:3], 0))
    formulas, goal = queue(z3.Int, range(1, 7))
    (optimum,) = solve([*formulas, z3.Or(z3.Int("start0") >= 90, z3.Int("start0") <= 3)], [goal])
    assert optimum.value == Value.of(21) and graph_calls


def test_a_recursive_function_in_the_context_does_no_harm():
    n, double = z3.Int("n"), z3.RecFunction("double", z3.IntSort(), z3.IntSort())
    z3.RecAddDefinition(double, [n], z3.If(n <= 0, 0, 2 + double(n - 1)))
    formulas, goal = queue(z3.Int, range(1, 7))
    assert solve(formulas, [goal])[0].value == Value.of(21)


def test_pivots_are_tried_again_after_z3_gave_up_on_some(monkeypatch):
    """Linear steps alone would never end here."""
    monkeypatch.setattr(pivots, "_ROUND", 1)
    word = z3.BV2Int(z3.BitVec("word", 24))
    optimizer = Optimizer(strategy="adaptive")
    optimizer.add(word % 2 == 0)
    (optimum,) = optimizer.optimize([Maximize(word)], rounds=2000)
    assert (optimum.status, optimum.value) == (Status.ATTAINED, Value.of(2**24 - 2))
