"""What still gets work after a violation, or when policy iteration does not end."""

import pytest

import absint
from absint.analysis import session, techniques
from absint.fixpoint.policy import PolicyIteration
from absint.portfolio import portfolio
from support.examples import analyse

PRELUDE = "#include <assert.h>\nint __VERIFIER_nondet_int(void);\n"
DIVIDE = "int d = __VERIFIER_nondet_int(), q = 100 / d;"
SUM = """int n = __VERIFIER_nondet_int(), i = 0, j = 0;
    if (n < 0 || n > 100000) return 0;
    while (i < n) i++, j++;
    assert(j == n);"""
NEEDLE = "int x = __VERIFIER_nondet_int(); assert(x / 7 != 123456 || x % 7 != 3);"


def program(*parts):
    return f"{PRELUDE}int main(void) {{ {' '.join(parts)} }}"


def statuses(analysis):
    return [check.status for check in analysis.checks]


@pytest.fixture
def no_work_after_verdict(monkeypatch):
    monkeypatch.setattr(session, "WORK_AFTER_VERDICT", 0)
    monkeypatch.setattr(session, "DESCRIPTION_FIRST", 0)
    monkeypatch.setattr(session, "DESCRIPTION_LAST", 0)


@pytest.mark.usefixtures("no_work_after_verdict")
def test_proofs_are_finished_after_a_violation():
    analysis = analyse(program(DIVIDE, SUM), checks=("division", "assert"))
    assert statuses(analysis) == ["violated", "proved"]


@pytest.mark.usefixtures("no_work_after_verdict")
def test_keep_going_finds_the_violation_that_is_otherwise_said_to_be_given_up():
    options = {"checks": ("division", "assert"), "domain": "interval"}
    source = program(DIVIDE, NEEDLE)
    stopped = absint.analyze(source=source, **options)
    assert statuses(stopped) == ["violated", "unknown"]
    assert "--keep-going" in stopped.checks[1].reason
    assert statuses(absint.analyze(source=source, keep_going=True, **options)) == ["violated"] * 2


@pytest.mark.usefixtures("no_work_after_verdict")
def test_a_check_that_the_limit_on_work_leaves_open_says_so():
    (check,) = analyse(program(SUM), checks=("assert",), effort=1).checks
    assert (check.status, "limit on work" in check.reason) == ("unknown", True)


def test_widening_proves_what_policy_iteration_never_gets_to(monkeypatch):
    def endless(self, _):
        while True:
            self._meter.charge(50)
            yield

    monkeypatch.setattr(PolicyIteration, "accelerate", endless)
    monkeypatch.setattr(portfolio, "COARSE_DELAY", 0)
    others = ("concrete runs", "k-induction", "bounded search", "acceleration", "unrolling")
    (check,) = analyse(program(SUM), checks=("assert",), without=others, effort=3000).checks
    assert (check.status, check.reason) == ("proved", "guards")


def test_a_counted_loop_that_misses_the_short_unrolling_gets_the_long_one_early(monkeypatch):
    def endless(*_):
        while True:
            yield

    monkeypatch.setattr(portfolio.Portfolio, "_coarse", endless)
    monkeypatch.setattr(portfolio.Portfolio, "refine", endless)
    monkeypatch.setattr(techniques, "SHORT_UNROLLING", 20)
    monkeypatch.setattr(techniques, "LONG_UNROLLING", 2000)
    monkeypatch.setattr(techniques, "LARGE_SLICE", 0)
    source = """#include <assert.h>
    int main(void) { int s = 0; for (int i = 0; i < 50; i++) s += i; assert(s == 1225); }"""
    others = ("concrete runs", "k-induction", "bounded search", "acceleration")
    (check,) = analyse(source, checks=("assert",), without=others, effort=300).checks
    assert (check.status, check.reason) == ("proved", "unrolling")
