"""`absint analyze`: invariants and verdicts."""

import argparse
import sys

from absint.analysis.request import CHECKS, DOMAIN_NAMES, FIXPOINTS, Request
from absint.analysis.run import run as analyse
from absint.cli.common import add_program_arguments, complain, progress, refuse_overwriting, write
from absint.frontend.c.options import COptions
from absint.reports import json, text
from absint.results import Analysis, Verdict

EXIT_STATUS = {Verdict.SAFE: 0, Verdict.UNSAFE: 1, Verdict.UNKNOWN: 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="C files, which are linked")
    add("--domain", choices=DOMAIN_NAMES, default="auto", help="(default: auto, the most precise)")
    add(
        "--template",
        dest="templates",
        action="append",
        default=[],
        metavar="EXPR",
        help="also bound this linear expression, such as 'x + 2*y'",
    )
    add("--fixpoint", choices=FIXPOINTS, default="auto", help="how loops converge (default: auto)")
    add(
        "--checks",
        type=lambda names: tuple(filter(None, map(str.strip, names.split(",")))),
        default=CHECKS,
        metavar="KIND,...",
        help=f"any of {', '.join(CHECKS)} (default: all)",
    )
    add("--format", choices=("text", "json"), default="text", help="of the report (default: text)")
    add_program_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_overwriting([arguments.output, arguments.harness], arguments.files)
    request = Request(
        tuple(arguments.files),
        entry=arguments.entry,
        options=COptions(
            arguments.data_model, tuple(arguments.include_dirs), tuple(arguments.defines)
        ),
        checks=arguments.checks,
        domain=arguments.domain,
        templates=tuple(arguments.templates),
        fixpoint=arguments.fixpoint,
        timeout=arguments.timeout,
    )
    with progress() as show:
        analysis = analyse(request, show)
    for fault in analysis.internal_errors:
        complain(fault)
    as_json = arguments.format == "json"
    write(
        json.render(analysis, arguments.stats) if as_json else text.render(analysis),
        arguments.output,
    )
    if arguments.stats:
        sys.stderr.write(text.statistics_text(analysis.statistics))
    if arguments.harness:
        _write_harness(analysis, arguments.harness)
    return EXIT_STATUS[analysis.verdict]


def _write_harness(analysis: Analysis, path: str) -> None:
    harness = next((check.harness for check in analysis.checks if check.harness), None)
    if harness is None:
        complain(f"{path} was not written: no check is violated")
    else:
        write(harness, path)
