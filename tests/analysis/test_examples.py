import pytest

from support.examples import EXAMPLES, analyse, comments, expected_statuses, implies, statuses

NEEDS = [
    (path, tuple(need.split(", ")))
    for path in EXAMPLES
    for _, need in comments(path, r"^// needs: (.*)")
]
EFFORT = 6_000


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example_gives_the_results_in_its_comments(path):
    analysis = analyse(path.read_text(), effort=EFFORT)
    expected = expected_statuses(path)
    assert expected
    for line, kind, status in expected:
        found = statuses(analysis, line, kind)
        assert status in found if status == "violated" else found == {status}, (line, found)
    invariants = {invariant.line: invariant for invariant in analysis.invariants}
    for line, claim in comments(path, r"// invariant: (.*)"):
        assert implies(invariants[line], claim), invariants[line].expression


@pytest.mark.parametrize(("path", "techniques"), NEEDS, ids=[path.stem for path, _ in NEEDS])
def test_example_is_decided_only_with_its_technique(path, techniques):
    options = {"effort": EFFORT, "checks": ("assert",)}
    assert analyse(path.read_text(), **options).verdict != "unknown"
    assert analyse(path.read_text(), without=techniques, **options).verdict == "unknown"
