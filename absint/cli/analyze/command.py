"""The options of `analyze`, and its course from them to an exit status."""

import argparse
from dataclasses import replace
from functools import partial

from absint import horn, signals
from absint.analysis.request import (
    CHECK_NAMES,
    CHECKS,
    DEFAULT_CHECKS,
    DOMAIN_NAMES,
    FIXPOINTS,
    Request,
)
from absint.analysis.run import run as analyse
from absint.cli.analyze.output import (
    FORMATS,
    dumping_queries,
    reserve_outputs,
    write_certificate,
    write_outputs,
)
from absint.cli.analyze.subject import Subject, read_subject, request_for
from absint.cli.console import BAD_INPUT, UNKNOWN, complain, progress
from absint.cli.files import Files
from absint.cli.options.parser import count
from absint.cli.options.shared import add_program_arguments
from absint.cli.writing import write_diagnostics
from absint.frontend.source import InputError
from absint.project.cache.store import Cache
from absint.project.outcomes import failures, summarise
from absint.project.sources import linked
from absint.reports.report import Report
from absint.reports.text import statistics_text
from absint.results import Verdict
from absint.review.baseline import read_baseline
from absint.review.gate import reviewed, standing
from absint.review.sources import Sources
from absint.validation import require_choice

EXIT_STATUS = {Verdict.SAFE: 0, Verdict.UNSAFE: 1, Verdict.UNKNOWN: UNKNOWN}
MOST_WORKERS = 1024


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        default=[],
        metavar="FILE",
        help="C files to link, an SV-COMP task (.yml) or Horn clauses (.smt2)",
    )
    add("--domain", choices=DOMAIN_NAMES, default="auto", help="(default: auto, the most precise)")
    add_template_argument(parser)
    add("--fixpoint", choices=FIXPOINTS, default="auto", help="how loops converge (default: auto)")
    add(
        "--checks",
        type=_kinds,
        default=DEFAULT_CHECKS,
        metavar="KIND,...",
        help=f"all, default, or any of {', '.join(CHECKS)}",
    )
    add("--property", metavar="NAME", help="the one property to check of an SV-COMP task")
    add("--effort", type=count, metavar="UNITS", help="stop searching after this much counted work")
    add(
        "--keep-going",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="after a violation, go on searching for others",
    )
    add("--baseline", metavar="REPORT.json", help="only alarms that it lacks set the exit status")
    add("--cache", metavar="DIR", help="keep results here, and reuse those of unchanged jobs")
    add(
        "--contracts",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="use the contracts that functions state, and infer the others",
    )
    add("--format", choices=FORMATS, default="text", help="of the report (default: text)")
    add("--certificate", metavar="FILE.smt2", help="write the proof obligations for another solver")
    add("--dump-queries", metavar="DIR", help="write each transformer query as a script")
    add("--dump-ir", action="store_true", help="print the program's IR on standard error")
    add_program_arguments(parser)
    add_project_arguments(parser)


def add_template_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--template",
        dest="templates",
        action="append",
        default=[],
        metavar="EXPR",
        help="also bound this linear expression, such as 'r->pos + 2*n'",
    )


def add_project_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("whole projects").add_argument
    add("-p", "--compile-commands", metavar="PATH", help="take files and flags from this database")
    switch = partial(add, action=argparse.BooleanOptionalAction, default=False)
    switch("--each-function", help="analyse every function as an entry")
    switch("--each-file", help="treat the files as separate programs")
    add("-j", "--jobs", type=count, default=1, metavar="N", help="worker processes (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="send the jobs to this Dask cluster")


def _kinds(text: str) -> tuple[str, ...]:
    kinds = tuple(filter(None, map(str.strip, text.split(","))))
    try:
        for kind in kinds:
            require_choice("check", kind, CHECK_NAMES)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return kinds


def run(arguments: argparse.Namespace, files: Files) -> int:
    subject = read_subject(arguments)
    request = request_for(subject, arguments)
    baseline = None if arguments.baseline is None else read_baseline(arguments.baseline)
    reserve_outputs(arguments, request.files, files)
    with dumping_queries(arguments, files) as on_query:
        dump_ir = write_diagnostics if arguments.dump_ir else None
        request = replace(request, on_query=on_query, dump_ir=dump_ir)
        if horn.is_meant(request.files):
            from absint.cli.analyze.horn import answer

            report = Report(answer(request, arguments, files))
        else:
            report = analyse_c(request, subject, arguments)
            analysis = reviewed(report.analysis, baseline, Sources(), report.jobs)
            report = replace(report, analysis=analysis)
            write_outputs(report, arguments, files)
    if arguments.certificate is not None:
        write_certificate(report.analysis, arguments.certificate, files)
    if arguments.stats:
        write_diagnostics(statistics_text(report.analysis.statistics))
    if any(job.bad_input for job in report.jobs):
        return BAD_INPUT
    return EXIT_STATUS[standing(report.analysis)]


def analyse_c(request: Request, subject: Subject, arguments: argparse.Namespace) -> Report:
    for note in subject.notes:
        complain(note)
    has_jobs = arguments.each_function or arguments.each_file
    report = (_analyse_jobs if has_jobs else _analyse_program)(request, subject, arguments)
    signals.hold()
    report = replace(
        report,
        analysis=subject.qualified(report.analysis),
        target=request.options.target,
        kinds=tuple(sorted(request.kinds - request.advisory)),
        specification=subject.specification,
        statistics=arguments.stats,
    )
    for problem in (*failures(report.jobs), *report.analysis.internal_errors):
        complain(problem)
    return report


def _analyse_program(request: Request, subject: Subject, arguments: argparse.Namespace) -> Report:
    if arguments.scheduler is not None:
        raise InputError("--scheduler runs the jobs of --each-function or --each-file")
    perform = analyse if arguments.cache is None else Cache(arguments.cache).run
    with progress() as show:
        return Report(perform(linked(request, subject.sources), show))


def _analyse_jobs(request: Request, subject: Subject, arguments: argparse.Namespace) -> Report:
    from absint.project.jobs import Plan, run_jobs

    if arguments.each_function and request.templates:
        raise InputError("--template names variables of one program, so not with --each-function")
    workers = min(arguments.jobs, MOST_WORKERS)
    plan = Plan(
        arguments.each_function,
        arguments.each_file,
        workers,
        arguments.scheduler,
        arguments.globals or "arbitrary",
        _selected(arguments),
        None if arguments.cache is None else Cache(arguments.cache),
        sequences=arguments.globals is None,
    )
    with progress(logged=True) as show:
        outcomes = run_jobs(request, subject.sources, plan, show)
        signals.hold()
    summary = summarise(outcomes, plan.each_function)
    return Report(summary.analysis, tuple(outcomes), summary.origins)


def _selected(arguments: argparse.Namespace) -> tuple[str, ...]:
    """An entry that absint.toml gives for other runs than those of each function selects none."""
    is_own = {"entry", "each_function"} <= arguments.in_table
    if not arguments.each_function or not (is_own or "entry" in arguments.typed):
        return ()
    return tuple(name.strip() for name in arguments.entry.split(","))
