"""`absint invariants`: the options that it shares with `analyze` mean the same."""

import argparse
from dataclasses import replace

from absint import horn
from absint.analysis.request import FIXPOINTS
from absint.cli.analyze.command import add_project_arguments, add_template_argument, analyse_c
from absint.cli.analyze.output import FORMATS, reserve_outputs, write_outputs
from absint.cli.analyze.subject import read_subject, request_for
from absint.cli.console import BAD_INPUT
from absint.cli.files import Files
from absint.cli.options.parser import count
from absint.cli.options.shared import add_program_arguments
from absint.cli.writing import write_diagnostics
from absint.description.lines import missing_lines, points_at
from absint.domains.templates import DOMAINS
from absint.frontend.source import InputError
from absint.reports.text import statistics_text

_OF_ANALYZE = {"property": None, "certificate": None, "dump_queries": None, "dump_ir": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", default=[], metavar="FILE", help="C files to link")
    add("--domain", choices=("auto", *DOMAINS), default="octagon", help="(default: octagon)")
    add_template_argument(parser)
    add(
        "--at",
        action="append",
        default=[],
        metavar="FILE:LINE",
        help="also before the first statement of this line",
    )
    add(
        "--functions",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="also at each function's entry and return (default: yes)",
    )
    add("--fixpoint", choices=FIXPOINTS, default="auto", help="how loops converge (default: auto)")
    add("--effort", type=count, metavar="UNITS", help="stop after this much counted work")
    add("--format", choices=FORMATS, default="text", help="of the report (default: text)")
    add_program_arguments(parser, harness=False)
    add_project_arguments(parser)
    parser.set_defaults(checks=(), keep_going=False, harness=None, cache=None, **_OF_ANALYZE)


def run(arguments: argparse.Namespace, files: Files) -> int:
    subject = replace(read_subject(arguments), checks=(), doubt=None, specification=None)
    request = request_for(subject, arguments)
    if horn.is_meant(request.files):
        raise InputError("invariants are of C programs; analyze gives a model of Horn clauses")
    request = replace(request, points=points_at(arguments.at, request.files, arguments.functions))
    reserve_outputs(arguments, request.files, files)
    report = replace(analyse_c(request, subject, arguments), invariants_only=True)
    if not any(job.bad_input for job in report.jobs):
        missing_lines(arguments.at, request.files, report.analysis)
    write_outputs(report, arguments, files)
    if arguments.stats:
        write_diagnostics(statistics_text(report.analysis.statistics))
    return BAD_INPUT if any(job.bad_input for job in report.jobs) else 0
