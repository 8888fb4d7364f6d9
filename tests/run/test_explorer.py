"""The search finds violations that replay, and no others."""

import pytest

from absint.frontend.ir.sites import CheckKind
from absint.frontend.run import Ending, Explorer, replay
from support.runs import program_of

FUEL = 60_000_000
N = "__VERIFIER_nondet_int()"


def search(body, before="", wanted=(CheckKind.ASSERT,), fuel=FUEL):
    program = program_of(f"{before} int main(void) {{ {body} }}")
    findings = Explorer(program, wanted).search(fuel)
    for site, outcome in findings.violations.items():
        assert replay(program, outcome.choices).site is site
    return findings


def values(findings):
    (outcome,) = findings.violations.values()
    return [choice.value for choice in outcome.choices for _ in range(choice.repeat)]


def test_a_chain_of_magic_numbers():
    guards = "".join(f"if ({N} == {k}) " for k in (48611, -7, 1999, 31337, 255, 90210))
    assert values(search(guards + "reach_error();")) == [48611, -7, 1999, 31337, 255, 90210]


def test_inputs_get_past_assumptions_and_are_shrunk():
    body = f"""int a = {N}, b = {N};
        __VERIFIER_assume(a > 1000); __VERIFIER_assume(a < 2000); __VERIFIER_assume(b > a);
        reach_error();"""
    assert values(search(body)) == [1001, 1002]


def test_a_state_machine_whose_branches_tell_nothing():
    body = f"""for (;;) {{
        int key = {N};
        if (key < 1 || key > 5) return 0;
        state = (state + 1) * (key == (state * 7 + 3) % 5 + 1);
        if (state == 14) reach_error();
    }}"""
    assert values(search(body, "int state;")) == [(s * 7 + 3) % 5 + 1 for s in range(14)]


def test_an_overflow_two_billion_iterations_deep():
    findings = search(f"int x = 0; while ({N}) x++;", wanted=[CheckKind.OVERFLOW])
    (outcome,) = findings.violations.values()
    assert sum(choice.repeat for choice in outcome.choices) == 2**31


def test_failures_of_other_kinds_end_a_run_unreported():
    body = f"int x = {N}; if (x + 1 > 2147483647L) reach_error();"
    findings = search(body, fuel=1_000_000)
    assert not findings.violations and findings.only is None and findings.runs > 100


def test_inputs_that_a_harness_can_force_are_preferred():
    body = f"int u; if ({N} == 77 || u == 0) reach_error();"
    assert values(search(body)) == [77]


@pytest.mark.parametrize(
    ("body", "ending"),
    [
        (
            "int s = 0; for (int i = 0; i < 50000; i++) s ^= i; if (s) reach_error();",
            Ending.FINISHED,
        ),
        ("int a, b; if (&a < &b) reach_error();", Ending.UNDEFINED),
    ],
)
def test_the_only_execution(body, ending):
    findings = search(body)
    assert (findings.only.ending, findings.runs, findings.violations) == (ending, 1, {})


def test_searches_resume_and_repeat():
    program = program_of(f"int main(void) {{ if ({N} % 1000 == 617 - {N} % 3) reach_error(); }}")

    def history():
        explorer = Explorer(program, [CheckKind.ASSERT])
        return [explorer.search(fuel) for fuel in (1, 10_000, FUEL)]

    first = history()
    assert first == history()
    assert not first[0].violations and first[2].violations
