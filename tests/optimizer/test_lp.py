"""The simplex and branch and bound, against brute force."""

import itertools
import random
from fractions import Fraction

import pytest
from gmpy2 import mpq

from absint.optimizer import INFINITY, Status, Value
from absint.optimizer.deadline import Deadline
from absint.optimizer.lp import delta
from absint.optimizer.lp.branching import FULL
from absint.optimizer.lp.program import maximize
from absint.optimizer.rows import Linear, Relation, Row, holds

LE, LT, EQ = Relation
SIDE = 4


def random_program(rng, width, relations):
    def form():
        return {v: c for v in range(width) if (c := rng.randint(-5, 5))} or {0: 1}

    box = [Row({v: sign}, LE, SIDE) for v in range(width) for sign in (1, -1)]
    rows = [
        Row(form(), rng.choice(relations), rng.randint(-6, 9)) for _ in range(rng.randint(1, 4))
    ]
    return box + rows, [Linear.of(form(), rng.randint(-2, 2)) for _ in range(3)]


def at(coefficients, point):
    return sum(c * point[v] for v, c in coefficients.items())


def best_over(points, rows, forms):
    inside = [p for p in points if all(holds(at(r[0], p), r[1], r[2]) for r in rows)]
    if not inside:
        return [None] * len(forms)
    return [Value.of(max(at(f.coefficients, p) for p in inside) + f.constant) for f in forms]


def determinant(m):
    return sum(m[0][i] * (m[1][i - 2] * m[2][i - 1] - m[1][i - 1] * m[2][i - 2]) for i in range(3))


def vertices(rows):
    for triple in itertools.combinations(rows, 3):
        matrix = [[row.coefficients.get(v, 0) for v in range(3)] for row in triple]
        if scale := determinant(matrix):
            pairs = list(zip(matrix, triple, strict=True))
            yield [
                Fraction(determinant([[*m[:v], r.constant, *m[v + 1 :]] for m, r in pairs]), scale)
                for v in range(3)
            ]


@pytest.mark.parametrize("seed", range(60))
def test_the_maximum_is_at_the_best_vertex(seed):
    rows, forms = random_program(random.Random(seed), 3, [LE, LE, LE, EQ])
    assert [r.value for r in maximize(rows, forms)] == best_over(vertices(rows), rows, forms)


@pytest.mark.parametrize("seed", range(80))
def test_branch_and_bound_finds_the_best_integer_point(seed):
    rows, forms = random_program(random.Random(seed), 3, [LE, LE, LT, EQ])
    expected = best_over(itertools.product(range(-SIDE, SIDE + 1), repeat=3), rows, forms)
    assert [r.value for r in maximize(rows, forms, {0, 1, 2}, nodes=FULL)] == expected
    for result, value in zip(maximize(rows, forms, {0, 1, 2}, nodes=2), expected, strict=True):
        assert result.lower <= (value or -INFINITY) <= result.upper


def test_beales_example_does_not_cycle():
    rows = [
        Row({0: mpq(1, 4), 1: -8, 2: -1, 3: 9}, LE, 0),
        Row({0: mpq(1, 2), 1: -12, 2: mpq(-1, 2), 3: 3}, LE, 0),
        Row({2: 1}, LE, 1),
        *(Row({v: -1}, LE, 0) for v in range(4)),
    ]
    (result,) = maximize(rows, [Linear.of({0: mpq(3, 4), 1: -20, 2: mpq(1, 2), 3: -6})])
    assert result.value == Value.of(Fraction(5, 4))


def test_each_status():
    rows = [Row({0: 1, 1: 1}, LT, 3), Row({1: -1}, LE, 0)]
    results = maximize(
        rows, [Linear.variable(0), Linear.of({1: -1}), Linear.of({0: -1}), Linear.variable(7)]
    )
    assert [(r.status, r.value) for r in results] == [
        (Status.APPROACHED, Value.of(3, -1)),
        (Status.ATTAINED, Value.of(0)),
        (Status.UNBOUNDED, INFINITY),
        (Status.UNBOUNDED, INFINITY),
    ]
    assert maximize([*rows, Row({0: -1}, LE, -3)], [Linear()])[0].status is Status.INFEASIBLE


def test_integer_equalities_without_a_unit_coefficient_are_solved_exactly():
    rows = [Row({0: 1009, 1: -997}, EQ, 5), Row({0: 1}, LE, 10**6)]
    best = max(x for x in range(10**6 - 997, 10**6 + 1) if (1009 * x - 5) % 997 == 0)
    assert maximize(rows, [Linear.variable(0)], {0, 1}, nodes=0)[0].value == Value.of(best)


def test_a_deadline_interrupts():
    rows = [Row({0: 1, 1: 1}, LE, 3), Row({0: 1, 1: -1}, LE, 1)]
    (result,) = maximize(rows, [Linear.variable(0)], deadline=Deadline(0))
    assert (result.status, result.upper) == (Status.INTERRUPTED, INFINITY)


@pytest.mark.parametrize("divisor", [1, 3, mpq(2, 3), Fraction(7, 2)])
def test_floor_division_is_the_floor_of_the_quotient(divisor):
    numbers = [*range(-7, 8), mpq(-4, 3), mpq(14, 3), Fraction(-7, 2), Fraction(2, 3)]
    for value in itertools.product(numbers, (-1, 0, 1)):
        found = delta.floor_divide(value, divisor)
        assert type(found) is int
        assert found == delta.floor(delta.divide(value, divisor))
