import pytest

from support.examples import EXAMPLES, analyse, comments, expected_statuses, implies, statuses

NEEDS = [(path, need) for path in EXAMPLES for _, need in comments(path, r"^// needs: (.*)")]
EFFORT = 4_000


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example_gives_the_results_in_its_comments(path):
    analysis = analyse(path.read_text(), effort=6_000)
    expected = expected_statuses(path)
    assert expected
    for line, kind, status in expected:
        found = statuses(analysis, line, kind)
        assert status in found if status == "violated" else found == {status}, (line, found)
    invariants = {invariant.line: invariant for invariant in analysis.invariants}
    for line, claim in comments(path, r"// invariant: (.*)"):
        assert implies(invariants[line], claim), invariants[line].expression


@pytest.mark.parametrize(("path", "technique"), NEEDS, ids=[path.stem for path, _ in NEEDS])
def test_example_is_decided_only_with_its_technique(path, technique):
    options = {"effort": EFFORT, "checks": ("assert",)}
    assert analyse(path.read_text(), **options).verdict != "unknown"
    assert analyse(path.read_text(), without=(technique,), **options).verdict == "unknown"
