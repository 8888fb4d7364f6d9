"""Scripts, absint.toml files and cost models written for release 0.1.0."""

import json
import re
from pathlib import Path

import pytest

from support.command import SAFE, UNDECIDED, UNSAFE

PROGRAM = "--entry -I -D --data-model --timeout --stats --harness -o --output --config --no-config"
FLAGS = {
    "analyze": f"{PROGRAM} --domain --template --fixpoint --checks --property --effort --format "
    "--certificate --dump-queries -p --compile-commands --each-function --no-each-function "
    "--each-file --no-each-file -j --jobs --scheduler",
    "cost": f"{PROGRAM} --cost-model --maximize --minimize --peak --best --order --counterexample "
    "--budget --ignore-loop-annotations --format",
    "solve": "--dialect --strategy --search --maxsmt --timeout --stats",
}
CHECKS = "assert,overflow,division,shift,bounds,null"
REPORT = (
    "verdict reason files entry checks invariants assumptions undefined_functions interrupted "
    "internal_errors"
)
CHECK = "kind file line column function status message reason"
TRACE = "inputs omitted_inputs trace"
COUNTING = """\
#include "limit.h"
void *malloc(unsigned long);
int f(int n) {
    int i = 0;
    while (i < n && i < LIMIT) i += STEP;
    __absint_cost(2);
    malloc(i);
    return i;
}
"""
MODEL = """\
[cycles]
statement = 1
condition = 2
add = 1
multiply = 1
divide = 1
shift = 1
bitwise = 1
compare = 0
load = 0
store = 0
call = 0
float = 1
explicit = 10

[bytes.calls]
malloc = "arg1 + 16"
sqrt = 40
"""
SHARED_KEYS = """\
entry = "f"
include-dirs = ["include"]
defines = ["STEP=1"]
data-model = "LP64"
timeout = 300
stats = true
"""
BUILT = ("f.c", "--entry", "f", "-I", "include", "-D", "STEP=1")


def has(document, fields):
    assert set(fields.split()) <= document.keys()


@pytest.fixture
def files(shell):
    command = {"directory": ".", "file": "f.c", "command": "cc -Iinclude -DSTEP=1 -c f.c"}
    shell.write({"safe.c": SAFE, "unsafe.c": UNSAFE, "unknown.c": UNDECIDED, "f.c": COUNTING})
    shell.write({"include/limit.h": "#define LIMIT 4\n", "model.toml": MODEL})
    shell.write({"compile_commands.json": json.dumps([command])})
    return shell


@pytest.mark.parametrize("command", FLAGS)
def test_help_lists_every_flag(shell, command):
    result = shell.run(command, "--help")
    assert result.status == 0
    assert set(FLAGS[command].split()) <= set(re.findall(r"-[-\w]+", result.text))


def test_version_and_exit_statuses(files):
    assert re.fullmatch(r"absint [0-9.]+\n", files.run("--version").text)
    for name, status in (("safe", 0), ("unsafe", 1), ("unknown", 3)):
        result = files.analyze(f"{name}.c", "--effort", "50")
        assert (result.status, result.text.splitlines()[-1].split(":")[0]) == (status, name)
    files.analyze("absent.c").refused("absent.c")
    assert [files.run("cost", *BUILT, "--budget", n).status for n in ("99", "1")] == [0, 1]

    assert files.run("cost", "unknown.c", "--budget", "9").status == 3


@pytest.mark.parametrize(
    ("domain", "fixpoint"),
    [
        ("auto", "auto"),
        ("interval", "policy"),
        ("zone", "widening"),
        ("octagon", "auto"),
        ("octahedron", "auto"),
    ],
)
def test_how_to_analyze(files, domain, fixpoint):
    how = ("--domain", domain, "--fixpoint", fixpoint, "--template", "i + j", "--effort", "9000")
    report = files.report("safe.c", *how, "--checks", CHECKS, "--data-model", "ILP32", "--stats")
    has(report, f"{REPORT} statistics")
    has(report["statistics"], "counts seconds")
    has(report["checks"][0], CHECK)
    has(report["invariants"][0], "function file line column expression elements")
    assert (report["verdict"], report["files"], report["entry"]) == ("safe", ["safe.c"], "main")
    assert "i + j == 10" in report["invariants"][0]["expression"]


def test_the_fields_of_violated_and_open_checks(files):
    files.write({"p.c": "int main(void) { int i = 0; while (i < 900) i++; return 1 / (i - 900); }"})
    (folded,) = (c for c in files.report("p.c")["checks"] if c["status"] == "violated")
    has(next(s for s in folded["trace"] if "folded_steps" in s), "iterations file line")
    report = files.report("unsafe.c", "--harness", "h.c", "--timeout", "300")
    (check,) = (each for each in report["checks"] if each["status"] == "violated")
    has(check, f"{CHECK} {TRACE}")
    has(check["inputs"][0], "name kind value repeat file line")
    has(check["trace"][0], "file line function assigned")
    assert all(isinstance(each, str) for each in report["assumptions"])
    assert "__VERIFIER_nondet_int" in Path("h.c").read_text()
    files.write({"p.c": SAFE.replace("i == 10", "j == 0")})
    checks = files.report("p.c", "--checks", "assert", "--domain", "interval")["checks"]
    assert [(each["status"], each["ranges"]["j"][1]) for each in checks] == [("unknown", 10)]


@pytest.mark.parametrize(
    ("format", "start"),
    [
        ("text", "safe.c:4: loop in main"),
        ("json", "{"),
        ("sarif", '{\n  "$schema"'),
        ("html", "<!DOCTYPE html>"),
        ("acsl", "#include <assert.h>"),
        ("witness", "- entry_type: invariant_set"),
    ],
)
def test_formats(files, format, start):
    result = files.analyze("safe.c", "--format", format, "--output", "out")
    assert (result.status, result.data) == (0, b"")
    assert Path("out").read_text().startswith(start)


def test_exports(files):
    words = ("--certificate", "c.smt2", "--dump-queries", "q", "--domain", "octagon", "-o", "out")
    assert files.analyze("safe.c", *words, "--no-config").status == 0
    assert "(check-sat)" in Path("c.smt2").read_text()
    assert "(maximize" in Path("q/query-000001.smt2").read_text()


def test_jobs(files):
    report = files.report("-p", ".", "--each-function", "--each-file", "-j", "1")
    has(report, f"{REPORT} jobs")
    has(report["checks"][0], f"{CHECK} jobs")
    (job,) = report["jobs"]
    has(job, "name file entry files verdict reason interrupted undefined_functions counts error")
    has(job["counts"], "proved violated unknown")
    assert (job["name"], job["verdict"], report["entry"]) == ("f.c: f", "safe", "")
    assert sum(job["counts"][s] for s in ("proved", "violated", "unknown")) == len(report["checks"])
    whole = ("--no-each-function", "--no-each-file", "--jobs", "2", "--entry", "f")
    assert "jobs" not in files.report("--compile-commands", "compile_commands.json", *whole)
    files.analyze("safe.c", "--scheduler", "tcp://127.0.0.1:1").refused("--each-function")


def test_tasks_and_horn_clauses(files):
    task = "format_version: '2.0'\ninput_files: unsafe.c\nproperties:\n"
    task += "- property_file: unreach-call.prp\n- property_file: no-overflow.prp\n"
    clauses = "(declare-fun p (Int) Bool) (assert (p 0)) (assert (not (p 1)))"
    files.write({"task.yml": task, "p.smt2": f"(set-logic HORN) {clauses}"})
    report = files.report("task.yml", "--property", "no-overflow")
    assert (report["verdict"], [c["kind"] for c in report["checks"]]) == ("safe", ["overflow"])
    assert files.analyze("p.smt2").text.startswith("sat\n")
    has(files.report("p.smt2"), f"{REPORT} answer model")


def test_cost(files):
    words = ("--cost-model", "model.toml", "--order", "pareto", "--ignore-loop-annotations")
    words += ("--harness", "h.c", "--stats", "--data-model", "LP64", "--no-config")
    report = files.run("cost", *BUILT, *words, "--budget", "50", "--format", "json").json
    has(report, "upper lower exact loops resources front front_complete budget within_budget")
    has(report, "reasons assumptions undefined_functions interrupted statistics")
    has(report, "files entry best peak order")
    has(report["loops"][0], "function file line column bound formula annotated reached")
    has(report["resources"][0], "name upper lower exact formula execution")
    has(report["front"][0], f"costs functions lines violation finished {TRACE}")
    has(report["front"][0]["lines"][0], "function file line costs")
    assert [(r["name"], r["upper"]) for r in report["resources"]] == [("cycles", 42), ("bytes", 20)]
    assert "absint_entry(" in Path("h.c").read_text()


@pytest.mark.parametrize(
    ("words", "summary"),
    [
        ("--maximize return", "upper 4, lower 4, exact"),
        ("--minimize return", "upper 0, lower 0, exact"),
        ("--best --order each", "best case of cost: upper 7, lower 7, exact"),
        ("--peak --order lexicographic", "worst peak of cost: upper 15, lower 15, exact"),
        ("--counterexample", "upper none, lower none"),
        ("--format html", "</html>"),
    ],
)
def test_cost_questions(files, words, summary):
    assert files.run("cost", *BUILT, *words.split(), "-o", "out").status == 0
    assert Path("out").read_text().endswith(f"{summary}\n")


@pytest.mark.parametrize(
    "words",
    [
        "--dialect z3 --strategy auto --search hybrid --maxsmt cores --timeout 300 --stats",
        "--dialect optimathsat --strategy symba --search linear --maxsmt lemma-lifting",
        "--strategy inline --search binary --maxsmt linear",
    ],
)
def test_solve(shell, words):
    script = "(declare-const x Int) (assert (< x 4)) (maximize x) (check-sat) (get-objectives)"
    shell.write({"p.smt2": script, "bad.smt2": "(assert y)"})
    result = shell.run("solve", "p.smt2", *words.split())
    assert (result.status, result.text) == (0, "sat\n(objectives\n (x 3)\n)\n")
    assert shell.run("solve", "bad.smt2").status == 2


def test_every_key_of_absint_toml(files):
    tables = """
        [analyze]
        files = ["f.c"]
        domain = "octagon"
        templates = ["i - n"]
        fixpoint = "policy"
        checks = ["assert", "overflow"]
        effort = 5000
        format = "json"
        certificate = "c.smt2"
        dump-queries = "queries"
        harness = "h.c"
        output = "analysis.json"
        compile-commands = "."
        each-function = false
        each-file = false
        jobs = 2
        [cost]
        cost-model = "model.toml"
        peak = true
        best = false
        order = "lexicographic"
        counterexample = false
        budget = 10
        ignore-loop-annotations = true
        format = "json"
        harness = "cost.c"
        output = "cost.json"
    """
    files.write({"absint.toml": SHARED_KEYS + tables})
    assert (files.analyze().status, files.run("cost", "f.c").status) == (0, 1)
    analysis, cost = (json.loads(Path(f"{n}.json").read_text()) for n in ("analysis", "cost"))
    assert {check["kind"] for check in analysis["checks"]} == {"overflow"}
    assert (cost["peak"], cost["order"], cost["upper"]) == (True, "lexicographic", 42)
    assert "statistics" in analysis and all(map(Path.exists, map(Path, ("c.smt2", "cost.c"))))
    for key, phrase in (("property", "SV-COMP task"), ("scheduler", "--each-function")):
        files.write({"other.toml": f'{SHARED_KEYS}[analyze]\n{key} = "x"\ntemplate = "i"'})
        files.analyze("f.c", "--config", "other.toml").refused(phrase)
    for key, value in (("maximize", 4), ("minimize", 0)):
        files.write({"other.toml": f'{SHARED_KEYS}[cost]\n{key} = "return"\nformat = "json"'})
        assert files.run("cost", "f.c", "--config", "other.toml").json["upper"] == value
