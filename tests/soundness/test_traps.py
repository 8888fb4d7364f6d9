"""Small programs that invite a wrong proof, a wrong invariant or a false violation."""

from pathlib import Path

import pytest

from absint.analysis.request import CHECKS
from support.claims import analyse, programs_in, proofs_alone, wrong_claims
from support.native import Native, disagreements

FOLDER = Path(__file__).parent / "programs"
CLAIMS = {
    name: source
    for topic in ("escapes", "memory", "control", "strings")
    for name, source in programs_in(FOLDER / f"{topic}.txt").items()
}
LOOPS = programs_in(FOLDER / "invariants.txt")


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return Native(tmp_path_factory.mktemp("native"))


@pytest.mark.parametrize("name", CLAIMS)
def test_no_wrong_claim(name):
    source = CLAIMS[name]
    assert "// fails" in source or "// holds" in source
    # With assertions alone, no other open check can hide a wrong proof behind its verdict.
    options = {
        "checks": ("assert",) if "assert(" in source else CHECKS,
        "entry": "entry" if "entry(" in source else "main",
    }
    with proofs_alone():
        assert wrong_claims(source, analyse(source, **options)) == []
    assert wrong_claims(source, analyse(source, effort=30, **options)) == []


@pytest.mark.parametrize("name", LOOPS)
def test_invariants_hold_in_native_runs(name, native):
    with proofs_alone():
        analysis = analyse(LOOPS[name])
    observation = native.observe(LOOPS[name], analysis.invariants, seeds=30)
    assert disagreements(analysis, observation) == []
    assert any(invariant.expression != "1" for invariant in observation.visited)


def test_invariant_subtracts_no_pointers_into_different_objects():
    source = """int a[9], b[9];
        void clear(int *p) { for (int i = 0; i < 3; i++) *p++ = 0; }
        int main(void) { clear(a); clear(SECOND); }"""
    [apart] = analyse(source.replace("SECOND", "b + 2")).invariants
    [together] = analyse(source.replace("SECOND", "a + 2")).invariants
    assert apart.variables == ("(p != 0)", "i")
    assert together.variables == ("(p - a)", "i")


def test_invariant_reads_nothing_volatile():
    source = "volatile int v; int main(void) { v = 3; for (int i = 0; i < 3; i++); }"
    assert [invariant.variables for invariant in analyse(source).invariants] == [("i",)]


def test_a_call_that_leaves_an_operand_alone_costs_no_precision():
    source = """int g; int twice(int x) { return 2 * x; } int __VERIFIER_nondet_int(void);
        int main(void) { g = __VERIFIER_nondet_int() % 100; assert(g + twice(g) CLAIM); }"""
    assert analyse(source.replace("CLAIM", "== 3 * g")).verdict == "safe"
    assert analyse(source.replace("CLAIM", "!= 30")).verdict == "unsafe"


@pytest.mark.parametrize(
    ("statements", "variables"),
    [
        ("r = count() + (g = 5, 1);", ("h", "i")),
        ("r = (g = 5) * count();", ("h", "i")),
        ("int (*f)(void) = count; r = f() < g++;", ("h", "i")),
        ("r = count() + 1; g = 5;", ("g", "h", "i")),
        ("r = count() && (g = 5);", ("g", "h", "i")),
    ],
)
def test_invariant_leaves_out_globals_that_another_operand_may_write(statements, variables):
    source = f"""int g = 1, h = 2;
        int count(void) {{ for (int i = 0; i < 3; i++) h++; return h; }}
        int main(void) {{ int r; {statements} return r + g; }}"""
    assert [invariant.variables for invariant in analyse(source).invariants] == [variables]
