"""Checks that no execution reaches, and the warning about them."""

import pytest

import absint
from support.command import shell

__all__ = ["shell"]

PRELUDE = """int __VERIFIER_nondet_int(void); void __VERIFIER_assume(int); void reach_error(void); \
void __VERIFIER_assert(int); void log_failure(void);
#define assume __VERIFIER_assume
#define assert __VERIFIER_assert
#define input __VERIFIER_nondet_int
"""


def analysed(body, before="", **options):
    source = f"{PRELUDE}{before}\nint main(void) {{\nint x = input(), y = input();\n{body}\n}}"
    marked = [n for n, line in enumerate(source.split("\n"), 1) if line.endswith("// dead")]
    analysis = absint.analyze(source=source, **options)
    assert analysis.internal_errors == ()
    assert sorted({check.line for check in analysis.checks if not check.reachable}) == marked
    assert all(check.status == "proved" for check in analysis.checks if not check.reachable)
    return analysis


@pytest.mark.parametrize(
    "body",
    [
        "if (x > 5 && x < 3)\n assert(y); // dead\nassert(x == x); return 0;",
        "if (x < y && y < x)\n assert(1); // dead\nassert(1); return 0;",
        "if (x == 123456789 && y == x - 5)\n assert(y);",
        "int i = 0, j = 0; while (i < x) i++, j++;\nif (i != j)\n assert(1); // dead\n",
        "if (x < x) reach_error(); // dead\n",
        "if (x > 0) return 0; if (x > 0 && y) reach_error(); // dead\n",
        "while (1) if (x < x) reach_error(); // dead\n",
        "if (x < x) { log_failure(); if (y) y = 1; y = 2; y = 3; y = 4;\nreach_error(); // dead\n}",
        "if (x < 0) assume(0);\nassert(x >= 0);",
    ],
)
def test_dead_branches_are_found_and_cause_no_warning(body):
    analysis = analysed(body)
    assert (analysis.verdict, analysis.warnings) == ("safe", ())


@pytest.mark.parametrize(
    "body",
    [
        "assume(0);\nassert(x == 1); // dead\n",
        "assume(x < y); assume(y < x);\nint z = x + y; // dead\nassert(z); // dead\n",
        "y = 1; y = 2; assume(0);\nif (x) reach_error(); // dead\n",
        "while (1) {}\nassert(x); // dead\nassert(y); // dead\n",
        "if (x) return 0; assume(x); y = 1; y = 2; y = 3; y = 4;\nassert(x); // dead\nreturn 1;",
    ],
)
def test_a_program_that_is_cut_off_is_safe_with_a_warning(body):
    analysis = analysed(body)
    (warning,) = analysis.warnings
    assert analysis.verdict == "safe"
    assert warning.startswith("<text>:") and "most of the program is unreachable" in warning


def test_a_check_is_reachable_if_any_call_reaches_it():
    before = "void f(int k) { if (k)\nassert(k == 1);\nif (k > 1)\nassert(k); // dead\n}"
    analysed("f(0); f(1);", before)


def test_the_only_execution_shows_what_it_leaves_out():
    source = """int main(void) {
        unsigned h = 1; int z = 0;
        for (int i = 0; i < 1000; i++) h = h * 31 ^ h >> 3;
        if (h == 5) z = z + 1;
        return z + 2;
    }"""
    checks = absint.analyze(source=source, checks=["overflow"]).checks
    assert [(c.line, c.reachable) for c in checks] == [(3, True), (4, False), (5, True)]


def test_nothing_is_unreachable_behind_what_is_not_modelled():
    assert analysed('asm("call f");\nassert(x == x);', timeout=0.3).warnings == ()


def test_every_report_counts_them_apart(shell):
    shell.write({"p.c": "int main(void) {\nassert(1);\nassume(0);\nassert(0 < 1);\nassert(2);\n}"})
    text = shell.analyze("p.c").text.splitlines()
    assert text[-1] == "safe: 3 proved (2 unreachable)"
    assert text[-2].startswith("warning: p.c:4:1: most of the program is unreachable")
    assert "p.c:4:1: assert proved: by ranges (unreachable)" in text
    report = shell.report("p.c")
    assert [check.get("reachable") for check in report["checks"]] == [None, False, False]
    assert report["warnings"] == [text[-2].removeprefix("warning: ")]
    (run,) = shell.analyze("p.c", "--format", "sarif").json["runs"]
    assert run["properties"]["checks"]["unreachable"] == 2
    assert "unreachable" in str(run["invocations"])
    page = shell.analyze("p.c", "--format", "html").text
    assert all(part in page for part in (">1 proved<", ">2 unreachable<", "most of the program"))
    assert "unreachable" in shell.analyze("p.c", "--format", "witness").errors


def test_in_a_joint_report_one_job_that_reaches_a_check_is_enough(shell):
    source = """void g(int k) {
        if (k) { assert(k); k = 1; k = 2; k = 3; k = 4; }
        if (k != k) assert(k);
    }
    void f(void) { g(0); }"""
    shell.write({"p.c": source})
    report = shell.report("p.c", "--each-function")
    assert [check.get("reachable") for check in report["checks"]] == [None, False]
    assert [job["counts"]["unreachable"] for job in report["jobs"]] == [1, 2]
    assert report["warnings"] == []
