"""Wherever a run is stopped, it reports nothing false."""

import itertools
import json
import math
import signal
import subprocess
import sys

import pytest
import z3

from absint.optimizer.deadline import Deadline
from support import extremes
from support.examples import analyse, condition

# The second assertion fails when n is 77, and the first never does.
SOURCE = """\
int __VERIFIER_nondet_int(void);
int main(void) {
    int n = __VERIFIER_nondet_int(), i = 0, j = n;
    if (n < 0 || n > 100) return 0;
    while (i < n) { i++; j--; }
    assert(j == 0);
    assert(i != 77);
}
"""
REACHABLE = condition("0 <= i && 0 <= j && n <= 100 && n == i + j")
STOPS = 12


def stopped_at(monkeypatch, poll, error=None):
    """From that poll on the deadline has passed, or else that poll alone raises `error`."""
    polls = itertools.count()

    def passed(deadline):
        if deadline.at == math.inf:
            return False
        number = next(polls)
        if error is not None and number == poll:
            raise error
        return error is None and number >= poll

    monkeypatch.setattr(Deadline, "passed", property(passed))
    return analyse(SOURCE, timeout=3600, checks=("assert",)), next(polls)


@pytest.mark.parametrize(
    "error", [None, KeyboardInterrupt(), MemoryError(), z3.Z3Exception(b"out of memory")], ids=repr
)
def test_partial_result_is_sound(monkeypatch, error):
    whole, polls = stopped_at(monkeypatch, math.inf)
    assert [check.status for check in whole.checks] == ["proved", "violated"]
    verdicts = set()
    for poll in sorted({polls * step**2 // STOPS**2 for step in range(STOPS)} | {polls - 1}):
        analysis, _ = stopped_at(monkeypatch, poll, error)
        verdicts.add(analysis.verdict)
        statuses = {(check.line, check.status) for check in analysis.checks}
        assert not statuses & {(6, "violated"), (7, "proved")}
        for invariant in analysis.invariants:
            assert z3.Solver().check(REACHABLE, z3.Not(invariant.formula())) == z3.unsat
    assert verdicts == {"unknown", "unsafe"}


# Sends a real SIGINT on entering a function of z3's wrappers, once the proofs have started.
INTERRUPTING = """
import os, signal, sys
from absint.cli.main import main

def watch(frame, event, _):
    global started
    started = started or frame.f_code.co_name == "attempt"
    if started and event == "call" and frame.f_code.co_name == target:
        sys.setprofile(None)
        os.kill(os.getpid(), signal.SIGINT)

started, target = False, sys.argv.pop(1)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.setprofile(watch)
main()
"""


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX signals")
@pytest.mark.parametrize("function", ["__del__", "from_param"])
def test_ctrl_c_is_not_lost_within_z3(tmp_path, function):
    (path := tmp_path / "program.c").write_text(SOURCE.replace("assert(i != 77);", ""))
    command = [sys.executable, "-c", INTERRUPTING, function, "analyze", path, "--format=json"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.stderr == ""
    assert json.loads(result.stdout)["interrupted"]


def test_run_that_outgrows_its_memory_reports_that(tmp_path):
    (path := tmp_path / "program.c").write_text(extremes.range_initialiser(1_000_000))
    command = [sys.executable, "-c", "from absint.cli.main import main; main()", "analyze", path]
    result = subprocess.run(
        [*command, "--no-config", "--memory=1"], capture_output=True, text=True, check=False
    )
    assert result.returncode == 3
    assert "memory ran out" in result.stdout
