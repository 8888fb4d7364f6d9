"""Random programs, analysed and then run natively with their invariants compiled in."""

from dataclasses import replace

import pytest

from support.claims import analyse, proofs_alone
from support.native import Native, disagreements, quick_violations
from support.random_c import random_program

RUNS = 30
KINDS = pytest.mark.parametrize("memory", [False, True], ids=["integers", "memory"])


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return Native(tmp_path_factory.mktemp("native"))


def compare(source, analysis, native):
    observation = native.observe(source, analysis.invariants, RUNS)
    assert observation.visited or observation.failures
    assert disagreements(analysis, observation) == [], source


@KINDS
@pytest.mark.parametrize(
    ("seed", "domain"), list(enumerate(["auto"] * 7 + ["interval"] * 3 + ["zone", "octagon"]))
)
def test_runs_break_no_invariant_and_no_proof(seed, domain, memory, native):
    source = random_program(seed, memory)
    with proofs_alone():
        compare(source, analyse(source, domain=domain), native)


@KINDS
@pytest.mark.parametrize("seed", [102, 103, 105, 106, 107])
def test_the_whole_analysis_agrees_and_violations_reproduce(seed, memory, native):
    source = random_program(seed, memory)
    analysis = analyse(source)
    compare(source, analysis, native)
    violations = quick_violations(analysis)
    assert violations, "each seed was chosen for a fault that a short run reaches"
    assert native.reproduces(source, violations[0]), source


def test_the_comparison_notices_each_kind_of_wrong_claim(native):
    source = """int main(void) {
        int i = 0, big = 2147483647;
        while (i < 3) i++;
        do i--; while (i);
        return big + 1;
    }"""
    analysis = analyse(source)
    first, second = analysis.invariants
    proved = tuple(replace(check, status="proved") for check in analysis.checks)
    for wrong, line in (
        (replace(analysis, invariants=(replace(first, expression="i < 3"),)), 3),
        (replace(analysis, invariants=(replace(second, expression="big + i != 0"),)), 4),
        (replace(analysis, checks=proved), 5),
    ):
        [found] = disagreements(wrong, native.observe(source, wrong.invariants, 1))
        assert found.startswith(f"line {line}:")
