from random import Random

import pytest

from absint.domains.forms import Form
from absint.frontend.source import InputError
from absint.templates.parse import parse_template
from support.examples import analyse, implies

DRIFT = """
int __VERIFIER_nondet_int(void);
int main(void) {
    int x = 0, y = 0, z = 0;
    while (z < 1000 && __VERIFIER_nondet_int()) {
        z++;
        if (__VERIFIER_nondet_int()) x++; else if (__VERIFIER_nondet_int()) y++;
    }
    return x - y;
}"""


@pytest.mark.parametrize(
    ("text", "coefficients"),
    [
        ("x + 2*y", {"x": 1, "y": 2}),
        ("2*(x - y*3) + 7", {"x": 1, "y": -3}),
        ("-s . n + a[ 3 ] * 0x10", {"a[3]": 16, "s.n": -1}),
        ("größe - - x", {"größe": 1, "x": 1}),
    ],
)
def test_a_template_is_read_as_its_form(text, coefficients):
    assert parse_template(text) == Form.of(coefficients)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("x * y", "not linear at column 5"),
        ("x +", "at the end"),
        ("x / 2", "column 3"),
        ("x - x", "has no variable"),
        ("(x", r"expected \)"),
        ("(" * 200 + "x", "nesting"),
    ],
)
def test_a_bad_template_is_refused_with_its_place(text, problem):
    with pytest.raises(InputError, match=problem):
        parse_template(text)


def test_random_text_is_a_template_or_an_input_error():
    random, accepted = Random(0), 0
    for _ in range(3000):
        text = "".join(random.choices("xy012+-*() .[]²x", k=random.randint(0, 8)))
        try:
            accepted += bool(parse_template(text))
        except InputError as error:
            assert "template" in str(error)
    assert accepted > 50


@pytest.mark.parametrize(
    ("domain", "found", "missed"),
    [
        ("interval", "0 <= z && z <= 1000", "x <= z"),
        ("zone", "x <= z && y <= z", "x + y <= 1500"),
        ("octagon", "x <= z", "x + y <= z"),
        ("octahedron", "x + y <= z", "x + y >= z"),
    ],
)
def test_each_domain_finds_what_its_templates_can_say(domain, found, missed):
    (invariant,) = analyse(DRIFT, domain=domain, checks=()).invariants
    assert implies(invariant, found)
    assert not implies(invariant, missed)


def test_a_users_template_adds_its_bound():
    (invariant,) = analyse(DRIFT, domain="interval", templates=("x + y - z",), checks=()).invariants
    assert implies(invariant, "x + y <= z")


def test_a_template_over_an_unknown_variable_is_refused():
    with pytest.raises(InputError, match="no loop has w in scope"):
        analyse(DRIFT, templates=("x + w",))


def test_a_program_with_nothing_to_check_gets_relational_invariants():
    (invariant,) = analyse(DRIFT, checks=()).invariants
    assert implies(invariant, "x <= z && y <= z")
