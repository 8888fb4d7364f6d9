"""`absint.analyze`, and the package's surface."""

import pickle
import subprocess
import sys

import pytest
import z3

import absint

TRIPLE = """\
void reach_error(void);
struct { int count; } s;
void f(int n) {
    int i = 0;
    while (i < n && i < LIMIT) { i++; s.count += 3; }
    if (s.count != 3 * i) reach_error();
}
"""
OPTIONS = {"source": TRIPLE, "entry": "f", "defines": ["LIMIT=100000"], "checks": ["assert"]}


def test_importing_loads_nothing():
    code = "import absint, sys; print([m for m in sys.modules if m.startswith(('z3', 'absint.'))])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_every_public_name_exists():
    assert dir(absint) == absint.__all__
    assert all(getattr(absint, name) for name in absint.__all__)
    assert not hasattr(absint, "analyse")


def test_files_are_linked(tmp_path, capfd):
    (tmp_path / "a.c").write_text("int zero(void); int main(void) { return 1 / zero(); }")
    (tmp_path / "b.c").write_text("int zero(void) { return 0; }")
    result = absint.analyze(tmp_path / "a.c", str(tmp_path / "b.c"))
    assert result.verdict is absint.Verdict.UNSAFE
    assert pickle.loads(pickle.dumps(result)).verdict is result.verdict
    assert capfd.readouterr() == ("", "")


def test_a_generator_sees_the_names_of_c():
    seen = set()

    def triples(variables):
        seen.add(tuple(map(str, variables)))
        return [a - 3 * b for a in variables for b in variables]

    assert (
        absint.analyze(domain="octagon", timeout=0.5, **OPTIONS).verdict is absint.Verdict.UNKNOWN
    )
    result = absint.analyze(domain=triples, **OPTIONS)
    assert result.verdict is absint.Verdict.SAFE
    assert seen == {("i", "n", "s.count")}
    i, count = z3.Ints("i c", z3.Context())
    formula = result.invariants[0].formula({"i": i, "s.count": count})
    assert z3.Solver(ctx=i.ctx).check(formula, count != 3 * i) == z3.unsat


def test_a_failing_generator_is_reported():
    with pytest.raises(absint.InputError, match="ZeroDivisionError") as raised:
        absint.analyze(domain=lambda _: [1 // 0], **OPTIONS)
    assert isinstance(raised.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("files", "options", "error", "phrase"),
    [
        ((), {}, absint.InputError, "no file"),
        (("absent.c",), {}, absint.InputError, "absent.c"),
        (("a.c", "b.c"), {"source": ""}, absint.InputError, "one file name"),
        (("a.c",), {"source": "int main( {"}, absint.InputError, "a.c:1"),
        (("a.c",), {"checks": ["leaks"]}, absint.InputError, "unknown check"),
        (("a.c",), {"timeout": -1}, absint.InputError, "positive"),
        ((["a.c"],), {}, TypeError, "string or path"),
        (("a.c",), {"checks": "assert"}, TypeError, "must be a list"),
        ((), {"source": b"int x;"}, TypeError, "must be a string"),
    ],
)
def test_misuse_is_refused(files, options, error, phrase):
    with pytest.raises(error, match=phrase):
        absint.analyze(*files, **options)
