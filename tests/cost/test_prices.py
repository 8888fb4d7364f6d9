"""Prices of copies and floating operations, and models that are mappings."""

import pytest

from absint.cost import worst_case
from absint.frontend.source import InputError

FLOATS = "double f(float x, double y, short n) { int less = x * x + n < x; return y / 3; }"
RECORD = "struct s { int a[25]; } one, two; void g(struct s x) {} struct s h(void) { return one; }"


def cost(source, **prices):
    return worst_case(source=source, entry="f", cost_model={"cycles": prices}).upper


@pytest.mark.parametrize(
    "prices, total",
    [
        ({"float": 1}, 4),
        ({"float": 1, "float_divide": 20}, 23),
        ({"float_divide": 20, "double_divide": 100, "float_multiply": 3}, 103),
        ({"float_convert": 7, "double_convert": 100, "float_compare": 1}, 8),
        ({"add": 1, "multiply": 1, "divide": 1, "compare": 1}, 0),
    ],
)
def test_floating_operations_have_prices_by_kind(prices, total):
    assert cost(FLOATS, **prices) == total


@pytest.mark.parametrize("body", ["one = two;", "g(one);", "h();", "struct s x = {{1}};"])
def test_a_record_is_priced_by_its_size(body):
    assert cost(f"{RECORD} void f(void) {{ {body} }}", copy=2) == 200


def test_a_model_without_copy_prices_a_record_as_one_load_and_one_store():
    assert cost(f"{RECORD} void f(void) {{ one = two; }}", load=1, store=10) == 11


def test_a_mapping_is_left_as_it_was():
    model = {"cycles": {"calls": {"g": "2*arg1"}}}
    source = "void g(int); void f(void) { g(4); }"
    assert worst_case(source=source, entry="f", cost_model=model).upper == 8
    assert model == {"cycles": {"calls": {"g": "2*arg1"}}}


@pytest.mark.parametrize(
    "model, message",
    [({"c": {"add": 1.5}}, "'c.add' must be an integer"), ({"c": {1: 1}}, "must be a string")],
)
def test_a_bad_mapping_is_named(model, message):
    with pytest.raises(InputError, match=message):
        worst_case(source="int main(void) { return 0; }", cost_model=model)
