"""Analyses of small programs whose comments say what is true of them."""

from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from absint.analysis.concrete import Runs
from absint.analysis.request import Request
from absint.analysis.run import run

PRELUDE = "int __VERIFIER_nondet_int(void); void __VERIFIER_assume(int);"


def analyse(source, effort=150, **options):
    return run(Request(("program.c",), source, effort=effort, **options))


@contextmanager
def proofs_alone():
    """A violation closes its check at once, which would hide a wrong proof that came later."""

    def no_runs(_):
        yield

    with patch.object(Runs, "explore", no_runs), patch.object(Runs, "confirm", lambda *_: None):
        yield


def programs_in(path):
    """By name. Each starts at a line `// NAME` after two blank ones."""
    parts = Path(path).read_text().split("\n\n\n// ")[1:]
    return {name: f"{PRELUDE}\n{text}\n" for name, text in (p.split("\n", 1) for p in parts)}


def wrong_claims(source, analysis):
    """A check may fail on a line that ends in `// fails`, and none on one with `// holds`."""
    found = list(analysis.internal_errors)
    for number, line in enumerate(source.split("\n"), 1):
        statuses = {check.status for check in analysis.checks if check.line == number}
        if line.endswith("// fails") and statuses <= {"proved"}:
            found.append(f"proved or not checked: {line}")
        if line.endswith("// holds") and "violated" in statuses:
            found.append(f"violated: {line}")
    return found
