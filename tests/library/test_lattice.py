"""`Abstraction` as a lattice value, and its transformers against enumeration."""

import copy
import itertools
import pickle
import random
from fractions import Fraction

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

import absint

X, Y, X1, Y1, T = z3.Ints("x y x1 y1 t")
DOMAINS = ({}, {"domain": "octagon"}, {"congruences": True}, {"disjuncts": 2})
POINTS = st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), max_size=3)


def holding(points, **options):
    return absint.abstract(z3.Or([z3.And(x == X, y == Y) for x, y in points]), [X, Y], **options)


def ranges(value):
    return {str(each.term): (each.low, each.high) for each in value.bounds}


@pytest.mark.parametrize("options", DOMAINS, ids=str)
@settings(max_examples=8, derandomize=True, deadline=None)
@given(POINTS, POINTS, POINTS)
def test_lattice_laws(options, p, q, r):
    a, b, c = (holding(points, **options) for points in (p, q, r))
    join, meet = a | b, a & b
    assert a.bottom <= meet <= a <= join <= a.top and meet <= b <= join
    assert a <= a.widen(b) and b <= a.widen(b)
    assert meet == b & a and hash(meet) == hash(b & a)
    assert a | a == a == a & a == a & join == a | meet
    assert (a <= b) == (meet == a)
    assert meet & c == a & (b & c)
    assert pickle.loads(pickle.dumps(join)) == join
    if "disjuncts" not in options:
        assert join == b | a == holding(p + q, **options)
        assert join | c == a | (b | c)


@pytest.mark.parametrize("options", DOMAINS, ids=str)
def test_widening_ends_in_an_invariant(options):
    step = absint.Transformer(z3.And(X1 == X + 2, Y1 == Y - X), [X, Y], [X1, Y1], **options)
    value = holding([(0, 0)], **options)
    for _ in range(12):
        value = value.widen(step.post(value))
    assert step.post(value) <= value and value.bounds_of(X).low == 0
    assert (value <= absint.abstract(X % 2 == 0, [X], congruences=True)) == (
        "congruences" in options
    )


def test_thresholds_stop_both_ends():
    wider = holding([(0, 0)]).widen(holding([(3, -3)]), [-5, 2, 10])
    assert ranges(wider) == {"x": (0, 10), "y": (-5, 0)}


def test_equal_sets_of_different_domains_are_one_key():
    box = z3.And(X >= 0, X <= 1)
    values = [absint.abstract(box, [X]), absint.abstract(box, [Y, X], "octagon", disjuncts=2)]
    assert len(set(values)) == 1
    assert values[0] != absint.abstract(X >= 0, [X]) and values[0] != box


def test_projection_renaming_and_bounds_of_a_term():
    value = holding([(0, 5), (2, 7)], domain="octagon")
    assert ranges(value.project([Y])) == {"y": (5, 7)}
    assert value.rename({X: Y, Y: X}) == holding([(5, 0), (7, 2)], domain="octagon")
    found = value.bounds_of(2 * Y - 2 * X + 1)
    assert (found.low, found.high) == (11, 11) and value.bottom.bounds_of(X) is None
    with pytest.raises(absint.InputError, match="twice"):
        value.rename({X: Y})
    with pytest.raises(absint.InputError, match="not a variable"):
        value.project([T])


def test_disjuncts_keep_a_gap_open():
    value = absint.abstract(z3.Or(X == 0, X == 1, X == 9), [X], disjuncts=2)
    assert sorted(ranges(each)["x"] for each in value.disjuncts) == [(0, 1), (9, 9)]
    assert ranges(value) == {"x": (0, 9)}


def test_a_pickled_value_keeps_its_templates_and_works_in_its_old_context():
    context = z3.Context()
    r, r1, n = z3.Real("a |b", context), z3.Real("r1", context), z3.Int("n", context)
    formula = z3.And(r > 0, r <= n, n <= 3)
    value = absint.abstract(formula, [r, n], lambda v: [1 - v[0] / 2, 2 * v[1]])
    back = pickle.loads(pickle.dumps(value))
    assert [(b.low, b.high, b.high_strict) for b in back.bounds] == [
        (Fraction(-1, 2), 1, True),
        (2, 6, False),
    ]
    assert back == value == value | back and copy.deepcopy(value).formula.ctx == context
    assert absint.Transformer(r1 == r + 1, [r], [r1]).post(back).bounds[0].high == 4


def test_state_of_every_sort():
    b, b1 = z3.Bools("b b1")
    v, v1 = z3.BitVecs("v v1", 8)
    a, a1 = (z3.Array(name, z3.IntSort(), z3.IntSort()) for name in ("a", "a1"))
    relation = z3.And(b1 == z3.Not(b), v1 == v - 1, a1 == a, a[0] == X1)
    state = z3.And(b, v == 0, a[0] == 7)
    for signed, number in ((False, 255), (True, -1), ([v], -1)):
        step = absint.Transformer(relation, [b, v, a, X], [b1, v1, a1, X1], signed=signed)
        after = step.post(state)
        assert [(each.low, each.high) for each in after.bounds] == [(0, 0), (number,) * 2, (7, 7)]
        assert pickle.loads(pickle.dumps(after)) == after
        assert step.pre(after).project([v]) == absint.abstract(v == 0, [v])


def test_inputs_of_a_relation_are_fresh():
    step = absint.Transformer(z3.And(T == 5, X1 == X + T), [X], [X1])
    states = z3.And(X == T, T >= 0, T <= 1)
    assert ranges(step.post(states)) == {"x": (5, 6)}
    assert ranges(step.pre(states)) == {"x": (-5, -4)}


def test_a_hard_template_does_not_starve_the_others():
    r, s = z3.Reals("r s")
    value = absint.abstract(z3.And(r * r <= 2, s >= 0, s <= 1), [r, s])
    assert not value.best and ranges(value)["s"] == (0, 1)
    assert 2 < value.bounds[0].high ** 2 < Fraction(201, 100)


def term(generator, depth):
    if not depth:
        return generator.choice((X, Y, X + generator.randint(-3, 3), X - Y))
    a, b = term(generator, depth - 1), term(generator, depth - 1)
    k = generator.choice((2, 3, -2))
    halved = z3.ToInt(z3.ToReal(a) / k)
    return generator.choice((a % k, a / k, z3.Abs(a), z3.If(a < b, a, b + 1), halved, a + k * b))


def value_at(expression, x, y):
    return z3.simplify(z3.substitute(expression, (X, z3.IntVal(x)), (Y, z3.IntVal(y)))).as_long()


@pytest.mark.parametrize("seed", range(16))
def test_post_and_fixpoint_agree_with_enumeration(seed):
    generator = random.Random(seed)
    guard, f, g = (term(generator, 2) for _ in range(3))
    box = z3.And(X >= -3, X <= 3, Y >= -3, Y <= 3)
    taken = [p for p in itertools.product(range(-3, 4), repeat=2) if value_at(guard, *p) % 2 == 0]
    images = [(value_at(f, *p), value_at(g, *p)) for p in taken]
    relation = z3.And(guard % 2 == 0, f == X1, g == Y1)
    after = absint.Transformer(relation, [X, Y], [X1, Y1], "octagon").post(box)
    columns = zip(*((x, y, x - y, x + y) for x, y in images), strict=True)
    assert [(b.low, b.high) for b in after.bounds] == [(min(c), max(c)) for c in columns]

    system = absint.TransitionSystem()
    system.location("start", [X, Y])
    system.location("end", [X, Y])
    system.initial("start", box)
    system.transition("start", "end", guard % 2 == 0, [f, g])
    solution = system.solve("octagon")
    assert not solution.internal_errors
    assert absint.abstract(solution.invariants["end"], [X, Y], "octagon") == after
