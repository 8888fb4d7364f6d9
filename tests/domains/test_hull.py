from itertools import product
from random import Random

import pytest
import z3

from absint.domains.forms import Form
from absint.domains.hull import Hull

NAMES = ("x", "y", "z")


def contains(polyhedron, point):
    bounded = all(form.at(point) <= bound.value for form, bound in polyhedron.bounds.items())
    return bounded and all(
        c.form.at(point) % c.modulus == c.remainder for c in polyhedron.congruences
    )


def is_combination(points, point, sort):
    weights = [sort(f"w{i}") for i in range(len(points))]
    sums = [sum(w * p[n] for w, p in zip(weights, points, strict=True)) == point[n] for n in NAMES]
    return z3.SimpleSolver().check(sum(weights) == 1, *sums) == z3.sat


@pytest.mark.parametrize("modular", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_hull_has_exactly_the_affine_combinations(seed, modular):
    random = Random(seed)
    points = [{name: 2 * random.randint(-2, 2) for name in NAMES} for _ in range(1 + seed % 4)]
    hull = Hull(NAMES, points[0], modular)
    for point in points[1:]:
        inside = contains(hull.constraints(), point)
        assert hull.add(point) is not inside
    constraints = hull.constraints()
    box = [dict(zip(NAMES, v, strict=True)) for v in product(range(-4, 5), repeat=3)]
    inside = [point for point in box if contains(constraints, point)]
    for point in random.sample(box, 15) + inside[:10] + points:
        assert (point in inside) == is_combination(points, point, z3.Int if modular else z3.Real)


def test_equalities_may_have_any_coefficients():
    hull = Hull(("i", "j", "n"), {"i": 0, "j": 0, "n": 0})
    hull.add({"i": 2, "j": 3, "n": 0})
    hull.add({"i": 1, "j": 1, "n": 1})
    equality = Form.of({"i": 3, "j": -2, "n": -1})
    assert [(form, equal) for form, _, equal in hull.constraints().rows()] == [(equality, True)]
    assert hull.fixes(equality)
    assert not hull.fixes(Form.variable("i"))
