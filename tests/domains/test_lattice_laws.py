"""Template values, hulls and widening obey the laws that a fixpoint relies on."""

from collections import Counter
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from absint.domains.forms import Form, both_ways
from absint.domains.hull import Hull
from absint.domains.partition import ByCuts, ByRemainder, ByValue
from absint.domains.polyhedron import Bound, Congruence, Polyhedron
from absint.domains.templates import octagons
from absint.domains.transformer import Supremum
from absint.fixpoint.state import Plan
from absint.fixpoint.widening import MOST_THRESHOLDS, Widening
from support.properties import seeded

NAMES = ("x", "y")
HALVES = [Fraction(n, 2) if n % 2 else n // 2 for n in range(-4, 5)]
GRID = [dict(zip(NAMES, values, strict=True)) for values in product(HALVES, repeat=2)]
small = st.integers(-2, 2)
forms = st.sampled_from(both_ways(octagons(NAMES)))
bounds = st.builds(Bound, st.integers(-1, 3), st.booleans())
congruences = st.lists(st.builds(Congruence, forms, st.just(2), st.integers(0, 1)), max_size=1)
values = st.builds(Polyhedron, st.dictionaries(forms, bounds, max_size=6), congruences.map(tuple))
points = st.fixed_dictionaries(dict.fromkeys(NAMES, small))


def states(value):
    return {
        tuple(point.values())
        for point in GRID
        if all(Bound(form.at(point)) <= bound for form, bound in value.bounds.items())
        and all(c.form.at(point) % c.modulus == c.remainder for c in value.congruences)
    }


def same(a, b):
    return a.bounds == b.bounds and set(a.congruences) == set(b.congruences)


@seeded()
@given(values, values, values)
def test_template_values_are_a_lattice(a, b, c):
    meet, join = Polyhedron.meet, Polyhedron.join
    for one, other in ((meet, join), (join, meet)):
        assert same(one(a, a), a)
        assert same(one(a, b), one(b, a))
        assert same(one(one(a, b), c), one(a, one(b, c)))
        assert same(one(a, other(a, b)), a)
    assert same(a.meet(Polyhedron()), a)
    assert same(a.join(Polyhedron()), Polyhedron())


@seeded(40)
@given(values, values)
def test_operations_are_sound_for_the_states(a, b):
    mine, theirs = states(a), states(b)
    assert states(a.meet(b)) == mine & theirs
    assert states(a.join(b)) >= mine | theirs
    assert states(a.thinned()) == mine
    assert states(a.restricted(["x"])) >= mine
    assert states(Polyhedron.box(a.ranges())) >= mine


@seeded(40)
@given(st.lists(points, min_size=1, max_size=4), st.booleans(), st.data())
def test_a_hull_is_a_closure_of_its_points(some, modular, data):
    def hull_of(first, *rest):
        hull = Hull(NAMES, first, modular)
        for point in rest:
            hull.add(point)
        return hull

    hull = hull_of(*some)
    inside = states(hull.constraints())
    assert inside >= {(point["x"], point["y"]) for point in some}
    assert inside >= states(hull_of(*some[:2]).constraints())
    assert inside == states(hull_of(*data.draw(st.permutations(some))).constraints())
    assert not any(hull.add(point) for point in some)


@seeded(40)
@given(forms, st.sets(small), points, points)
def test_a_split_is_a_partition(form, cuts, one, other):
    for split in (ByValue(form), ByCuts(form, tuple(sorted(cuts))), ByRemainder(form, 3)):
        region = states(split.region(split.key(one), integral=True))
        assert ((other["x"], other["y"]) in region) == (split.key(other) == split.key(one))


@seeded()
@given(st.sets(st.integers(0, 200)), st.integers(0, 3), st.integers(1, 9))
def test_widening_is_an_upper_bound_and_ends_each_chain(thresholds, delay, step):
    form, widening = Form.variable("x"), Widening(delay)
    plan = Plan((form,), {form: tuple(sorted(thresholds))})
    part = SimpleNamespace(growth=Counter(), state=SimpleNamespace(plan=plan))
    update = SimpleNamespace(target=part, edge=SimpleNamespace(closes_loop=True), reshaped=False)
    chain = [Bound(0)]
    while chain[-1] is not None:
        grown = Bound(chain[-1].value + step)
        chain.append(widening.extrapolate(update, form, Supremum(grown, None)))
        assert chain[-1] is None or chain[-1] >= grown
        assert len(chain) <= delay + MOST_THRESHOLDS + 2
