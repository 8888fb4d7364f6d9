"""Each operation on linear forms, against the values at a point."""

from fractions import Fraction
from math import gcd

import pytest
from hypothesis import given
from hypothesis import strategies as st

from absint.domains.forms import Form
from absint.optimizer.rows import Linear
from support.properties import seeded

NAMES = "wxyz"
integers = st.integers(-3, 3)
numbers = integers | st.builds(Fraction, integers, st.integers(1, 4))
coefficients = st.dictionaries(st.sampled_from(NAMES), numbers)
points = st.fixed_dictionaries(dict.fromkeys(NAMES, numbers))
forms = st.builds(Form.of, coefficients, numbers)


@pytest.mark.parametrize("kind", [Form, Linear])
@seeded()
@given(coefficients, coefficients, numbers, numbers, points)
def test_operations_commute_with_evaluation(kind, first, second, constant, factor, point):
    a, b = kind.of(first, constant), kind.of(second, 1)
    x = constant + sum(k * point[name] for name, k in first.items())
    y = b.at(point)
    for form, value in [
        (a, x),
        (-a, -x),
        (a.minus(b), x - y),
        (a.plus(b, factor), x + factor * y),
        (a.times(factor), factor * x),
        (a.shifted(factor), x + factor),
        (kind.combination([(a, factor), (b, 2), (a, -1)]), (factor - 1) * x + 2 * y),
        (a.substituted({"x": b, "y": a}), a.at(point | {"x": y, "y": x})),
    ]:
        assert type(form) is kind
        assert form.at(point) == value
        assert all(k for _, k in form.terms)


@seeded()
@given(forms, forms, forms)
def test_equal_forms_are_one_key(a, b, c):
    assert len({a.plus(b).plus(c), c.plus(b.plus(a))}) == 1
    assert a.plus(b).minus(b) == a
    assert a.minus(a) == Form()


@seeded()
@given(coefficients, numbers.filter(bool))
def test_all_multiples_have_one_primitive_form(terms, scale):
    form, factor = Form.primitive(terms)
    assert form.times(factor) == Form.of(terms)
    assert Form.primitive(Form.of(terms).times(scale).coefficients)[0] == form
    assert all(type(k) is int for _, k in form.terms)
    assert not form.terms or (form.terms[0][1] > 0 and gcd(*form.coefficients.values()) == 1)


@seeded()
@given(st.dictionaries(st.just("x"), integers), integers, st.integers(1, 5), integers)
def test_division_rounds_down(terms, constant, divisor, x):
    form = Form.of(terms).times(divisor).shifted(constant)
    assert form.divided(divisor).at({"x": x}) == form.at({"x": x}) // divisor


def test_the_optimizer_keeps_the_order_of_the_source():
    assert Linear.of({5: 1, 2: 1}).plus(Linear.of({1: 1, 5: 1})).terms == ((5, 2), (2, 1), (1, 1))
