"""--each-function and --each-file."""

import os
import pickle
import threading
import zlib
from contextlib import closing
from dataclasses import replace

import psutil

from absint.analysis.request import Request
from absint.frontend.c.options import COptions
from absint.optimizer.deadline import Deadline
from absint.project.execution.pool import Pool
from absint.project.jobs import Plan, run_jobs
from absint.project.linking import Archive
from absint.project.outcomes import Outcome, summarise
from absint.project.sources import Source
from absint.project.tasks import Analyse, Failure, Read
from absint.project.units import read_unit, unpack
from absint.results import Analysis, Check, CheckKind, Constraint, Invariant, Status, Verdict
from support.command import SAFE, UNSAFE

LIBRARY = {
    "a.c": """\
#include "shared.h"
int scale = 1;
static int helper(int d) { return 6 / d; }
int api(void) { return helper(three()); }
int scaled(void) { return 6 / scale; }
""",
    "b.c": "static int helper(int d) { return d ? 6 / d : 0; }\nint three(void) { return 3; }\n",
    "shared.h": "int three(void);\nstatic inline int unused(int d) { return 1 / d; }\n",
}


def unit(name):
    return read_unit(Source(name, COptions()), Deadline())


def test_every_function_is_an_entry_whatever_the_number_of_workers(shell):
    shell.write(LIBRARY)
    words = ("a.c", "b.c", "--each-function", "--checks", "division", "--format", "json")
    result = shell.analyze(*words)
    assert result.status == 1
    assert [(job["name"], job["verdict"]) for job in result.json["jobs"]] == [
        ("a.c: helper", "unsafe"),
        ("a.c: api", "safe"),
        ("a.c: scaled", "unsafe"),  # globals are arbitrary
        ("b.c: helper", "safe"),
        ("b.c: three", "safe"),
    ]
    assert [(c["file"], c["line"], c["status"], c["jobs"]) for c in result.json["checks"]] == [
        ("a.c", 3, "violated", ["a.c: helper"]),
        ("a.c", 5, "violated", ["a.c: scaled"]),
        ("b.c", 1, "proved", ["b.c: helper"]),
    ]
    assert shell.analyze(*words, "-j", "2").data == result.data


def test_a_bad_file_does_not_stop_the_others(shell):
    shell.write({"safe.c": SAFE, "bad.c": "int main( {", "unsafe.c": UNSAFE, "lib.c": "int x;"})
    result = shell.analyze("safe.c", "bad.c", "unsafe.c", "lib.c", "--each-file")
    assert result.status == 2
    assert "absint: bad.c:1:" in result.errors
    *_, safe, bad, unsafe, lib, total, _, verdict = result.text.splitlines()
    assert safe.startswith("safe     safe.c: main: ")
    assert bad.startswith("failed   bad.c:1:")
    assert unsafe.startswith("unsafe   unsafe.c: main: ")
    assert lib.startswith("failed   lib.c: main: the entry function")
    assert total == "jobs: 1 safe, 1 unsafe, 2 failed"
    assert verdict.startswith("unsafe: ")


def test_files_are_linked_as_from_an_archive(shell):
    files = {
        "tool.c": "int used(), twice(), hook(); int main() { used(); twice(); hook(); }",
        "used.c": "extern int table[]; int used(void) { return table[0]; }",
        "table.c": "int table[2];",
        "test.c": "int hook(void) { return 1; } int main() {}",
        "one.c": "int twice(void) { return 1; }",
        "two.c": "int twice(void) { return 2; }",
    }
    shell.write(files)
    units = list(map(unit, files))
    linked = Archive(units).link(units[0])
    assert [each.source.file for each in linked] == ["tool.c", "used.c", "table.c"]


def test_a_very_long_chain_travels(shell):
    shell.write({"p.c": "int f(int x) { return x" + " ^ x" * 30_000 + "; }"})
    assert unpack(unit("p.c").packed).ext[0].decl.name == "f"


class Crash:
    def __reduce__(self):
        return os._exit, (70,)


def test_a_crash_an_exception_and_an_overrun_each_cost_one_task(shell, monkeypatch):
    monkeypatch.setattr("absint.project.execution.worker.GRACE", 0)
    shell.write({"p.c": UNSAFE})
    os.mkfifo("never.c")
    request, good = Request(("p.c",)), unit("p.c")
    tasks = [
        Analyse(request, (replace(good, packed=zlib.compress(pickle.dumps(Crash()))),)),
        Analyse(request, (replace(good, packed=b"damaged"),)),
        Read(Source("never.c", COptions()), timeout=0.1),
        Analyse(request, (good,)),
    ]
    with closing(Pool(1)) as pool:
        results = dict(pool.results(tasks))
    assert results[0] == Failure("the worker crashed (exit status 70)")
    assert results[1].message.startswith("internal error in absint.project.units")
    assert results[2] == Failure("the worker was killed for overrunning 0.1 s")
    assert results[3].verdict is Verdict.UNSAFE


def test_a_killed_worker_makes_the_verdict_unknown(shell):
    shell.write({"p.c": SAFE})
    os.mkfifo("slow.c")
    earlier = set(psutil.Process().children())

    def kill_the_reader():
        with open("slow.c", "w"):  # returns once the worker has opened it
            (worker,) = set(psutil.Process().children()) - earlier
            worker.kill()

    threading.Thread(target=kill_the_reader, daemon=True).start()
    result = shell.analyze("slow.c", "p.c", "--each-file", "--format", "json")
    assert result.status == 3
    assert [job["verdict"] for job in result.json["jobs"]] == ["unknown", "safe"]
    assert result.errors.endswith("absint: slow.c: the worker crashed (Killed)\n")


def test_ctrl_c_keeps_finished_jobs_and_withdraws_what_others_might_refute(shell, monkeypatch):
    monkeypatch.setattr(Pool, "stop", lambda _: ())  # the running job hands in nothing
    source = "int g(int d); int f(void) { return g(1); }\nint g(int d) { return 6 / d; }\n"
    shell.write({"p.c": source})

    def progress(text):
        if text == "1 of 2 jobs done":
            raise KeyboardInterrupt

    request = Request(("p.c",), checks=("division",))
    outcomes = run_jobs(request, [Source("p.c", COptions())], Plan(each_function=True), progress)
    assert [(o.verdict, o.error) for o in outcomes] == [("safe", None), ("unknown", "interrupted")]
    summary = summarise(outcomes, each_function=True)
    assert [check.status for check in summary.analysis.checks] == [Status.UNKNOWN]
    assert summary.origins == (("p.c: g",),)
    assert summary.analysis.interrupted


def test_programs_that_share_a_header_share_its_checks_and_loops():
    def outcome(file, header, status, value):
        check = Check(CheckKind.DIVISION, "f", header, 2, 5, "division by zero", status, "")
        cases = ((Constraint((("i", 1),), value, value),),)
        loop = Invariant("f", header, 3, 1, f"i == {value}", cases)
        return Outcome(file, "main", Analysis((file,), "main", Verdict.SAFE, (check,) * 2, (loop,)))

    outcomes = [outcome("a.c", "x.h", Status.PROVED, 1), outcome("b.c", "./x.h", Status.UNKNOWN, 2)]
    analysis = summarise(outcomes, each_function=False).analysis
    assert [check.status for check in analysis.checks] == [Status.UNKNOWN] * 2
    assert [loop.expression for loop in analysis.invariants] == ["(i == 1) || (i == 2)"]


def test_entry_selects_functions(shell):
    def entries(*words):
        report = shell.report("a.c", "b.c", "--checks", "division", *words)
        return [job["entry"] for job in report["jobs"]]

    shell.write(LIBRARY)
    assert entries("--each-function", "--entry", "api,t*") == ["api", "three"]
    shell.analyze("a.c", "--each-function", "--entry", "api,nope").refused("'nope' names no")
    shell.write({"absint.toml": '[analyze]\nentry = "three"\neach-function = true'})
    assert entries() == ["three"]
    shell.write({"absint.toml": 'entry = "three"\n[analyze]\neach-function = true'})
    assert len(entries()) == 5
