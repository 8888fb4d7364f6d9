"""Symbolic abstraction and best transformers."""

import random
from fractions import Fraction
from itertools import product

import pytest
import z3

import absint

RANGE = range(-2, 3)
SIGNS = {
    "interval": lambda k: sum(map(abs, k)) == 1,
    "zone": lambda k: sum(map(abs, k)) == 1 or (sum(map(abs, k)) == 2 and sum(k) == 0),
    "octagon": lambda k: sum(map(abs, k)) in (1, 2),
    "octahedron": any,
}


def dot(coefficients, point):
    return sum(k * value for k, value in zip(coefficients, point, strict=True))


def coefficients_of(term, variables):
    def at(unit):
        pairs = [(v, z3.IntVal(int(v is unit), v.ctx)) for v in variables]
        return z3.simplify(z3.substitute(term, *pairs)).as_long()

    return tuple(map(at, variables))


def random_step(rng):
    """One function for both numbers and z3 terms, which takes the `choose` that suits them."""
    test, first, second, third = ([rng.randint(-2, 2) for _ in range(4)] for _ in range(4))
    limit, modulus = rng.randint(-2, 2), rng.randint(2, 4)

    def step(state, choose):
        taken = dot(test, state) <= limit
        return (
            choose(taken, dot(first, state), state[1] + 1),
            choose(taken, state[0] - state[3], dot(second, state)),
            dot(third, state) % modulus - state[2],
        )

    return step


@pytest.mark.parametrize("domain", SIGNS)
@pytest.mark.parametrize("seed", range(4))
def test_the_transformer_is_the_best_one(domain, seed):
    rng, context = random.Random(seed), z3.Context()
    before, after = z3.Ints("x y z", context), z3.Ints("x1 y1 z1", context)
    free, step = z3.Int("input", context), random_step(rng)
    images = step([*before, free], z3.If)
    relation = z3.And(free >= 0, free <= 1, *(a == b for a, b in zip(after, images, strict=True)))
    transformer = absint.Transformer(relation, before, after, domain)
    for _ in range(3):
        row, limit = [rng.randint(-3, 3) for _ in before], rng.randint(0, 3)
        box = [z3.And(v >= RANGE[0], v <= RANGE[-1]) for v in before]
        result = transformer.post(z3.And(dot(row, before) <= limit, *box))
        successors = {
            step([*state, choice], lambda test, a, b: a if test else b)
            for state in product(RANGE, repeat=3)
            for choice in (0, 1)
            if dot(row, state) <= limit
        }
        found = {}
        for each in result.bounds:
            signs = coefficients_of(each.term, before)
            found[signs], found[tuple(-k for k in signs)] = each.high, -each.low
        wanted = filter(SIGNS[domain], product((-1, 0, 1), repeat=3))
        assert found == {k: max(dot(k, point) for point in successors) for k in wanted}
        assert result.best and not result.empty and result.formula.ctx is context


def equivalent(left, right):
    solver = z3.Solver(ctx=left.ctx)
    return solver.check(left != right) == z3.unsat


def test_real_bounds_are_exact_and_may_be_strict():
    x, y, hidden = z3.Reals("x y hidden")
    formula = z3.And(hidden > 0, 3 * hidden <= 1, x == hidden, y > x)
    result = absint.abstract(formula, [x, y], "zone")
    assert [(b.low, b.low_strict, b.high, b.high_strict) for b in result.bounds] == [
        (0, True, Fraction(1, 3), False),
        (0, True, None, False),
        (None, False, 0, True),
    ]
    assert equivalent(result.formula, z3.And(x > 0, 3 * x <= 1, y > x))


def test_integers_and_reals_mix():
    n, x = z3.Int("n"), z3.Real("x")
    result = absint.abstract(z3.And(x > 0, 2 * x < 5, n < x, n >= 0), [n, x], "zone")
    assert equivalent(result.formula, z3.And(n >= 0, n <= 2, 2 * x < 5, n < x))


def test_no_state_gives_the_empty_abstraction():
    x, x1 = z3.Ints("x x1")
    step = absint.Transformer(z3.And(x < 2, x1 == x + 1), [x], [x1])
    last = step.post(step.post(x == 0))
    assert equivalent(last.formula, x == 2)
    for result in (step.post(last), absint.abstract(2 * x == 1, [x], lambda _: [])):
        assert result.empty and result.bounds == () and z3.is_false(result.formula)
    assert z3.is_true(absint.abstract(x == 1, [x], lambda _: []).formula)


def test_a_generator_keeps_its_own_terms():
    x, y = z3.Reals("x y")
    term = x / 2 - 3 * (y + 1)
    (bounds,) = absint.abstract(z3.And(x == 1, y >= 0), [x, y], lambda _: [term, term]).bounds
    assert bounds.term.eq(term) and (bounds.low, bounds.high) == (None, Fraction(-5, 2))


def test_a_timeout_leaves_sound_bounds():
    """Only a proof of the pigeonhole principle would show that x is 0."""
    x, holes = z3.Int("x"), 14
    sits = [z3.Bools([f"p{p}h{h}" for h in range(holes)]) for p in range(holes + 1)]
    apart = [
        z3.Not(z3.And(a[h], b[h])) for a in sits for b in sits if a is not b for h in range(holes)
    ]
    crowded = z3.And(*map(z3.Or, sits), *apart, x == 7)
    result = absint.abstract(z3.Or(x == 0, crowded), [x], timeout=0.2)
    assert not result.best and not result.empty
    assert equivalent(z3.Implies(x == 0, result.formula), z3.BoolVal(True))


X, Y, R = z3.Int("x"), z3.Int("y"), z3.Real("r")
FOREIGN = z3.Int("x", z3.Context())


@pytest.mark.parametrize(
    ("call", "error", "phrase"),
    [
        (lambda: absint.abstract(X, [X]), TypeError, "must be a z3 formula"),
        (lambda: absint.abstract(X > 0, X), TypeError, "must be a list"),
        (lambda: absint.abstract(X > 0, [X + 1]), TypeError, "x + 1 is not one"),
        (lambda: absint.abstract(X > 0, [z3.String("s")]), TypeError, "Int or Real"),
        (lambda: absint.abstract(X > 0, [X], 3), TypeError, "a domain is"),
        (lambda: absint.abstract(X > 0, [X], timeout="1"), TypeError, "seconds"),
        (lambda: absint.abstract(X > 0, []), absint.InputError, "empty"),
        (lambda: absint.abstract(X > 0, [X, X]), absint.InputError, "twice"),
        (lambda: absint.abstract(FOREIGN > 0, [X]), absint.InputError, "another z3 context"),
        (lambda: absint.abstract(X > 0, [X, FOREIGN]), absint.InputError, "another z3 context"),
        (lambda: absint.abstract(X > 0, [X], "auto"), absint.InputError, "choose from interval"),
        (lambda: absint.abstract(X > 0, [X], timeout=0), absint.InputError, "positive"),
        (lambda: absint.abstract(X > 0, [X], lambda _: [X * X]), absint.InputError, "not linear"),
        (lambda: absint.abstract(X > 0, [X], lambda _: [X / 2]), absint.InputError, "not linear"),
        (lambda: absint.abstract(X > 0, [X], lambda _: [X + Y]), absint.InputError, "y is not one"),
        (lambda: absint.abstract(X > 0, [X], lambda _: [X > 0]), absint.InputError, "Int or Real"),
        (lambda: absint.abstract(X > 0, [X], lambda _: None), absint.InputError, "generator"),
        (lambda: absint.Transformer(True, [X], [R]), absint.InputError, "sorts"),
        (lambda: absint.Transformer(True, [X], [X]), absint.InputError, "both before and after"),
        (lambda: absint.Transformer(True, [X], [Y]).post(Y > 0), absint.InputError, "mentions y"),
    ],
)
def test_misuse_is_refused(call, error, phrase):
    with pytest.raises(error) as raised:
        call()
    assert phrase in str(raised.value)
