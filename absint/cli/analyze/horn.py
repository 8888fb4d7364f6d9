"""`absint analyze` on Horn clauses: the answer as a Horn solver prints it."""

import argparse
import json

from absint import signals
from absint.analysis.request import Request
from absint.cli.console import complain, progress
from absint.cli.files import Files
from absint.frontend.source import InputError
from absint.horn.run import run
from absint.reports.json import document
from absint.results import Analysis, Verdict

ANSWERS = {Verdict.SAFE: "sat", Verdict.UNSAFE: "unsat", Verdict.UNKNOWN: "unknown"}
_FOR_PROGRAMS = (
    "each_function",
    "contracts",
    "each_file",
    "compile_commands",
    "scheduler",
    "harness",
    "dump_ir",
    "baseline",
    "cache",
)


def answer(request: Request, arguments: argparse.Namespace, files: Files) -> Analysis:
    """Decides the clauses and writes the report."""
    for name in _FOR_PROGRAMS:
        if getattr(arguments, name):
            raise InputError(f"--{name.replace('_', '-')} does not apply to Horn clauses")
    if arguments.format not in ("text", "json"):
        raise InputError(f"Horn clauses are reported as text or json, not as {arguments.format}")
    with progress() as show:
        analysis = run(request, show)
        signals.hold()
    for fault in analysis.internal_errors:
        complain(fault)
    if arguments.format == "json":
        fields = {"answer": ANSWERS[analysis.verdict], "model": analysis.model}
        text = json.dumps(fields | document(analysis, arguments.stats), indent=2) + "\n"
    else:
        text = _text(analysis)
    files.write(text, arguments.output)
    return analysis


def _text(analysis: Analysis) -> str:
    lines = [ANSWERS[analysis.verdict]]
    if analysis.model is not None:
        lines += filter(None, ["(", analysis.model, ")"])
    elif analysis.verdict is Verdict.SAFE:
        methods = ", ".join(dict.fromkeys(check.reason for check in analysis.checks))
        complain(f"no model was confirmed; the proof is by {methods}")
    elif analysis.reason:
        complain(analysis.reason)
    return "\n".join(lines) + "\n"
