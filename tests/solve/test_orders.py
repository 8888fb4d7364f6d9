"""Nested orders against brute force, and searches that have no optimum or no end."""

import itertools
import random
from fractions import Fraction

import pytest
import z3

from absint.optimizer import (
    INFINITY,
    Boxed,
    Lexicographic,
    Maximize,
    MaxSMT,
    Minimize,
    MinMax,
    Optimizer,
    Order,
    Pareto,
    Signed,
    Status,
    Value,
)
from absint.optimizer.goals import SEARCHES
from absint.optimizer.orders.binary import simplest_between

x, y, z = z3.Ints("x y z")
r, s = z3.Reals("r s")


def optimizer_for(*formulas):
    optimizer = Optimizer()
    optimizer.add(*formulas)
    return optimizer


def plain(value):
    if isinstance(value, Value):
        return value.finite
    return tuple(map(plain, value)) if isinstance(value, tuple) else value.as_long()


def random_term(rng):
    a, b, c = (rng.randint(-2, 2) for _ in range(3))
    return a * x + b * y + c * z, lambda p: a * p[0] + b * p[1] + c * p[2]


def random_goal(rng, depth, search="hybrid"):
    """A goal, its value at a point, and its order on such values."""
    kind = rng.choice([Lexicographic, Pareto] if depth else [Maximize, MinMax, Order, MaxSMT])
    (term, at), (other, other_at) = random_term(rng), random_term(rng)
    if kind is Maximize:
        return Maximize(term), at, lambda a, b: a > b
    if kind is MinMax:
        return MinMax(term, other), lambda p: max(at(p), other_at(p)), lambda a, b: a < b
    if kind is MaxSMT:
        goal = MaxSMT(term > 0, other > 0)
        return goal, lambda p: (at(p) <= 0) + (other_at(p) <= 0), lambda a, b: a < b
    if kind is Order:
        return Order(term, lambda a, b: a > b + 2), at, lambda a, b: a > b + 2
    goals, values, orders = zip(
        *(random_goal(rng, rng.randrange(depth)) for _ in "ab"), strict=True
    )

    def better(a, b):
        changes = [order(i, j) for order, i, j in zip(orders, a, b, strict=True) if i != j]
        return bool(changes) and (changes[0] if kind is Lexicographic else all(changes))

    return kind(*goals, search=search), lambda p: tuple(value(p) for value in values), better


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("seed", range(10))
def test_fronts_against_brute_force(seed, search):
    rng = random.Random(seed)
    (term, at), (other, other_at) = random_term(rng), random_term(rng)
    optimizer = optimizer_for(
        *(z3.And(v >= 0, v <= 2) for v in (x, y, z)), z3.Or(term < 1, other == 2)
    )
    points = [p for p in itertools.product(range(3), repeat=3) if at(p) < 1 or other_at(p) == 2]
    goal, value, better = random_goal(rng, 2, search)
    values = set(map(value, points))
    found = list(optimizer.pareto(goal))
    assert sorted(plain(optimum.value) for optimum in found) == sorted(
        v for v in values if not any(better(w, v) for w in values)
    )
    for optimum in found:
        point = tuple(optimum.model.eval(v, True).as_long() for v in (x, y, z))
        assert optimum.status is Status.ATTAINED
        assert point in points
        assert value(point) == plain(optimum.value)


@pytest.mark.parametrize("strict", [False, True])
def test_an_infinite_front_is_lazy(strict):
    ends = [r < 3, s < 3] if strict else []
    points = optimizer_for(r + s <= 5, *ends).pareto(Pareto(Maximize(r), Maximize(s)))
    attained = [p for p in itertools.islice(points, 6) if p.status is Status.ATTAINED]
    values = {plain(point.value) for point in attained}
    assert len(values) == len(attained) == 6
    assert {a + b for a, b in values} == {5}


def within_reach(term, outcome):
    """Models near the value or limit of a maximised term, and models that it covers."""
    if outcome.status is Status.UNBOUNDED:
        return term > 10**6, z3.BoolVal(True)
    value = z3.RealVal(outcome.value.finite)
    if outcome.status is Status.APPROACHED:
        return z3.And(value - z3.Q(1, 10**6) < term, term < value), term < value
    return term == value, term <= value


@pytest.mark.parametrize("seed", range(25))
def test_real_fronts_with_limits_against_plain_smt(seed):
    rng = random.Random(seed)

    def atom():
        term, k = rng.choice([r, s, r, s, r + s, r - s, s - r, -r]), rng.randint(-3, 3)
        return rng.choice([term < k, term <= k, term == k])

    formula = z3.Or([z3.And([atom() for _ in range(rng.randint(1, 3))]) for _ in range(3)])
    solver = z3.Solver()
    solver.add(formula)
    points = list(itertools.islice(optimizer_for(formula).pareto([Maximize(r), Maximize(s)]), 5))
    covered = []
    for point in points:
        if point.value is None or None in point.value:
            assert points[-1].status is Status.INTERRUPTED
            assert solver.check() == z3.sat
            return
        (r_near, r_below), (s_near, s_below) = map(within_reach, (r, s), point.parts)
        assert solver.check(r_near, s_near) == z3.sat
        if point.status is Status.ATTAINED:
            a, b = (z3.RealVal(value.finite) for value in point.value)
            assert solver.check(r >= a, s >= b, r + s > a + b) == z3.unsat
        covered.append(z3.And(r_below, s_below))
    assert len(points) == 5 or solver.check(z3.Not(z3.Or(covered))) == z3.unsat


def test_a_front_goes_on_after_an_unbounded_point():
    optimizer = optimizer_for(z3.Or(y <= 1, z3.And(x <= 3, y <= 7)))
    found = {point.value for point in optimizer.pareto([Maximize(x), Maximize(y)])}
    assert found == {(INFINITY, Value.of(1)), (Value.of(3), Value.of(7))}


@pytest.mark.parametrize("search", SEARCHES)
def test_boxed_goals_inside_others_have_models_of_their_own(search):
    optimizer = optimizer_for(x >= 0, y >= 0, x + y <= 2)
    boxed = Boxed(Maximize(x), Lexicographic(Maximize(y), Maximize(x)))
    (point,) = optimizer.pareto(Pareto(boxed, Minimize(x + y), search=search))
    assert plain(point.value) == ((2, (2, 0)), 0)
    assert [part.model[x].as_long() for part in point.parts[0].parts] == [2, 0]
    assert len(list(optimizer.pareto(Boxed(boxed, search=search)))) == 1


def test_the_worst_of_compound_goals():
    optimizer = optimizer_for(x >= 0, y >= 0, z >= 0, x + y == 3, z + x >= 2, z <= 5)
    pairs = [Lexicographic(Minimize(x), Minimize(z)), Lexicographic(Minimize(y), Minimize(z))]
    assert plain(optimizer.optimize([MinMax(*pairs)])[0].value) == (2, 0)
    partial = MinMax(Pareto(Minimize(x), Minimize(z)), Pareto(Minimize(x - 1), Minimize(z)))
    assert sorted(plain(p.value)[:2] for p in optimizer.pareto(partial)) == [(0, 2), (1, 1), (2, 0)]


def test_a_nonlinear_real_optimum_is_hit_exactly(fresh_context):
    r, s = z3.Reals("r s")
    (optimum,) = optimizer_for(r >= 0, s >= 0, 3 * r + s <= 1).optimize(
        [Maximize(r * s)], timeout=60
    )
    assert (optimum.status, optimum.value) == (Status.ATTAINED, Value.of(Fraction(1, 12)))


def test_strings_over_all_characters(fresh_context):
    word = z3.String("word")
    least, most = optimizer_for(z3.Length(word) == 1).optimize(
        [Minimize(word), Maximize(word)], timeout=60
    )
    assert (least.value.as_string(), most.value.as_string()) == ("\\u{0}", "\\u{2ffff}")


def test_beyond_and_infeasible():
    b = z3.BitVec("b", 8)
    goals = [Signed(Minimize(b, beyond=-3)), Maximize(b, beyond=255), Pareto(Minimize(b, beyond=0))]
    signed, none, no_point = Optimizer().optimize(goals)
    assert (signed.value.as_signed_long(), signed.lower) == (-128, Value.of(-128))
    assert (none.status, none.upper, none.model) == (Status.INFEASIBLE, -INFINITY, None)
    assert no_point.status is Status.INFEASIBLE
    assert list(optimizer_for(x < x).pareto([Maximize(x), Maximize(y)])) == []


def test_a_search_without_end_returns_the_best_so_far():
    goal = Lexicographic(Maximize(y), Order(x, lambda a, b: a > b))
    (optimum,) = optimizer_for(y <= 3).optimize([goal], timeout=0.7)
    assert [part.status for part in optimum.parts] == [Status.ATTAINED, Status.INTERRUPTED]
    assert optimum.status is Status.INTERRUPTED
    assert plain(optimum.value) == (3, optimum.model.eval(x, True).as_long())


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Pareto(), ValueError, "at least one"),
        (lambda: Pareto(x), TypeError, "takes goals"),
        (lambda: Pareto(Maximize(x), search="best"), ValueError, "unknown search"),
        (lambda: Maximize(x > 0), TypeError, "takes an integer"),
        (lambda: Signed(Maximize(x)), TypeError, "bit-vector"),
        (lambda: MinMax(x, z3.BitVec("b", 2)), ValueError, "same order"),
        (lambda: MinMax(Maximize(x)), ValueError, "goals to minimise"),
        (lambda: MinMax(Boxed(Maximize(x))), ValueError, "share no model"),
        (lambda: Order(x, lambda a, b: a), TypeError, "must return a z3 formula"),
        (lambda: Order(x, lambda a, b: a != b), ValueError, "not a strict partial order"),
    ],
)
def test_bad_goals_are_refused(build, error, message):
    with pytest.raises(error, match=message):
        optimizer_for(x >= 0, x <= 1).optimize([build()])


def test_simplest_between():
    numbers = sorted({Fraction(n, d) for n in range(-6, 7) for d in range(1, 6)})
    for low, high in itertools.combinations(numbers, 2):
        found = simplest_between(low, high)
        assert low < found < high
        assert all(n.denominator >= found.denominator for n in numbers if low < n < high)
