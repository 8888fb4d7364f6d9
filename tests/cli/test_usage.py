"""Exit statuses, bad usage and faults."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.command import SAFE, UNDECIDED, UNSAFE


@pytest.mark.parametrize(
    ("source", "verdict", "status"),
    [(SAFE, "safe", 0), (UNSAFE, "unsafe", 1), (UNDECIDED, "unknown", 3)],
    ids=["safe", "unsafe", "unknown"],
)
def test_the_status_follows_the_verdict(shell, source, verdict, status):
    shell.write({"p.c": source})
    result = shell.analyze("p.c", "--effort", "100")
    assert result.status == status
    assert result.text.splitlines()[-1].startswith(f"{verdict}: ")


def test_json_has_the_promised_fields(shell):
    shell.write({"p.c": SAFE})
    report = shell.report("p.c", "--checks", "assert")
    assert report["verdict"] == "safe"
    assert [(c["kind"], c["file"], c["line"], c["status"]) for c in report["checks"]] == [
        ("assert", "p.c", 5, "proved")
    ]
    (loop,) = report["invariants"]
    assert (loop["function"], loop["file"], loop["line"]) == ("main", "p.c", 4)
    assert "jobs" not in report


def test_files_may_stand_between_options_or_after_two_dashes(shell):
    shell.write(
        {"a.c": "int g(void); int f(void) { return 1 / g(); }", "-b.c": "int g(void) { return 1; }"}
    )
    assert shell.analyze("a.c", "--entry", "f", "./-b.c").status == 0
    assert shell.analyze("--entry", "f", "--", "a.c", "-b.c").status == 0


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("", "name a file"),
        ("missing.c", "missing.c: cannot read the file"),
        (".", "cannot read the file"),
        ("broken.c", "broken.c:1:"),
        ("p.c --entry nope", "'nope' is not defined"),
        ("p.c --checks assert,overflw", "unknown check 'overflw'"),
        ("p.c --timeout nan", "positive number of seconds"),
        ("p.c -j 0", "positive whole number"),
        ("p.c --format pdf", "invalid choice"),
        ("p.c --frobnicate", "--frobnicate"),
        ("p.c -o p.c", "it is an input"),
        ("p.c -o link.c", "it is an input"),
        ("p.c -o nowhere/out", "its folder does not exist"),
        ("p.c -o out --harness out", "another output"),
        ("p.c --property no-overflow", "SV-COMP task"),
        ("p.c --scheduler tcp://127.0.0.1:1", "--each-function"),
        ("p.c --each-file --format witness", "one program"),
        ("p.c --each-function --template i", "--each-function"),
        ("p.c broken.c --format acsl", "-o FOLDER"),
        ("p.c broken.c --format acsl -o p.c", "-o FOLDER"),
    ],
)
def test_bad_usage_gets_one_line(shell, words, phrase):
    shell.write({"p.c": SAFE, "broken.c": "int main( {"})
    os.link("p.c", "link.c")
    shell.analyze(*words.split()).refused(phrase)
    assert Path("p.c").read_text() == SAFE


def test_control_characters_do_not_reach_the_terminal(shell):
    shell.analyze("a\x1b[2J\n.c").refused(r"a\x1b[2J\n.c")


def test_an_unexpected_exception_is_one_line_and_unknown(shell, monkeypatch):
    monkeypatch.setattr("absint.cli.analyze.command.read_subject", lambda _: {}["key"])
    result = shell.analyze("p.c")
    assert result.status == 3
    assert result.errors.startswith("absint: internal error in ")
    assert result.errors.endswith("KeyError('key')\n")


def test_a_plain_run_imports_no_other_format(shell):
    shell.write({"p.c": SAFE})
    code = (
        "import sys; from absint.cli.main import run; run(['analyze', 'p.c']); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "absint.reports.text" in modules
    assert not {"jinja2", "yaml", "rich", "distributed", "tomllib", "multiprocessing"} & {*modules}
