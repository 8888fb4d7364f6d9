"""What an analysis reports when it is cut short, or when a proof would mean nothing."""

import pytest
import z3

from absint import smt
from absint.analysis.request import Request
from absint.analysis.run import run
from absint.optimizer.deadline import Deadline
from absint.portfolio import prover
from absint.work import InternalError
from support.examples import FOLDER, analyse

COUNT = (FOLDER / "count.c").read_text()
PRELUDE = "#include <assert.h>\nint __VERIFIER_nondet_int(void);\n"


@pytest.mark.parametrize(
    "body",
    [
        "int *p = 0; int x = __VERIFIER_nondet_int(); *p = x; assert(x == 1);",
        "int x = 1; while (x > 0) x++; assert(0);",
        "int x = __VERIFIER_nondet_int(), y = x; int z = 10 / (x - y); assert(z == 77);",
        "int a[30], x = __VERIFIER_nondet_int(); for (int i = 0; i < 31; i++) a[i] = x; assert(x);",
        "int x = __VERIFIER_nondet_int(); if (x < 1) return 0; while (x > 0) x++; assert(x == 7);",
        "int a[2]; int x = __VERIFIER_nondet_int(); a[2] = 0; assert(x);",
    ],
)
def test_certain_unchecked_undefined_behaviour_gives_no_proof(body):
    analysis = analyse(f"{PRELUDE}int main(void) {{ {body} }}", checks=("assert",), effort=300)
    assert analysis.verdict == "unknown"
    assert "is certain" in analysis.reason


def test_undefined_behaviour_after_the_last_check_leaves_its_proof_alone():
    body = "int x = __VERIFIER_nondet_int(); assert(x - x == 0); return *(int *)0;"
    assert analyse(f"{PRELUDE}int main(void) {{ {body} }}", checks=("assert",)).verdict == "safe"


def test_unchecked_kinds_are_listed_as_assumed_absent():
    assumptions = analyse(COUNT, checks=("assert", "null")).assumptions
    assert any("signed overflow" in each and "null" not in each for each in assumptions)


def test_an_unknown_check_says_why_and_what_is_known():
    body = """int x = __VERIFIER_nondet_int(); if (x < 0 || x > 9) return 0;
    double sqrt(double); int y = sqrt(x); assert(y <= x);"""
    source = f"{PRELUDE}int main(void) {{ {body} }}"
    (check,) = analyse(source, checks=("assert",), effort=200).checks
    assert check.status == "unknown"
    assert "floating point" in check.cause
    assert check.ranges["x"] == (0, 9)


def test_the_same_input_gives_the_same_result():
    source = (FOLDER / "rate_limiter.c").read_text()
    assert analyse(source) == analyse(source)


FALSE_LATE = COUNT.replace("sum == 3 * n", "sum != 2331")


@pytest.mark.parametrize("polls", [0, 3, 10, 30, 60, 100, 150, 250])
def test_a_timeout_at_any_point_leaves_a_sound_result(monkeypatch, polls):
    left = iter(range(polls))
    monkeypatch.setattr(Deadline, "passed", property(lambda _: next(left, None) is None))
    analysis = run(Request(("p.c",), FALSE_LATE, timeout=1000))
    assert analysis.verdict != "safe"
    assert not analysis.internal_errors
    reached = {name: z3.IntVal(value) for name, value in {"i": 7, "n": 9, "sum": 21}.items()}
    assert all(z3.is_true(z3.simplify(each.formula(reached))) for each in analysis.invariants)


def test_ctrl_c_gives_what_is_established(monkeypatch):
    def interrupt(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(smt.Solver, "check", interrupt)
    analysis = analyse(COUNT)
    assert (analysis.verdict, analysis.interrupted) == ("unknown", True)
    assert analysis.invariants[0].bounds["n"] == (0, 1000)


def test_a_solver_that_never_answers_proves_nothing(monkeypatch):
    monkeypatch.setattr(smt.Solver, "check", lambda *_: None)
    assert analyse(COUNT, checks=("assert",), effort=500).verdict == "unknown"


def test_a_failed_recheck_is_an_internal_error_and_no_proof(monkeypatch):
    def fail(*_):
        raise InternalError("not inductive")

    monkeypatch.setattr(prover, "recheck", fail)
    analysis = run(Request(("p.c",), COUNT, checks=("assert",), domain="octagon", effort=200))
    assert analysis.verdict == "unknown"
    assert "not inductive" in analysis.internal_errors[0]


def test_a_loop_that_only_a_failure_leaves_survives_slicing():
    source = """
    void reach_error(void);
    int main(void) {
        unsigned ticks = 0, twice = 0, unrelated = 1;
        for (;;) {
            ticks++, twice += 2, unrelated *= 3;
            if (twice != 2 * ticks) reach_error();
        }
    }"""
    assert analyse(source, checks=("assert",), effort=3000).verdict == "safe"
