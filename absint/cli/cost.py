"""`absint cost`: a proved bound on cost, and the inputs that come closest to it."""

import argparse
from dataclasses import replace

from absint import signals
from absint.cli.analyze.subject import read_subject
from absint.cli.console import UNKNOWN, complain, progress
from absint.cli.files import Files
from absint.cli.options.parser import count
from absint.cli.options.shared import add_program_arguments
from absint.cli.writing import write_diagnostics
from absint.cost import CostAnalysis, worst_case
from absint.cost.request import ORDERS
from absint.project.sources import require_one_target
from absint.reports.cost import as_json, as_text
from absint.reports.text import statistics_text

FORMATS = ("text", "json", "html")
BUDGET_STATUS = {True: 0, False: 1, None: UNKNOWN}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", default=[], metavar="FILE", help="C files, which are linked")
    measure = parser.add_mutually_exclusive_group().add_argument
    measure("--cost-model", metavar="FILE.toml", help="(default: 1 for a statement or condition)")
    measure("--maximize", metavar="EXPR", help="measure this C expression at the entry's exit")
    measure("--minimize", metavar="EXPR", help="likewise, and find its least value")
    add("--peak", action="store_true", help="measure the highest level reached, not the total")
    add("--stack", action="store_true", help="measure the most frames that are on the stack")
    add("--certificate", metavar="FILE.smt2", help="write the formulas' proof obligations")
    add("--best", action="store_true", help="find the cheapest execution")
    add("--order", choices=ORDERS, default="each", help="of several resources (default: each)")
    add("--counterexample", action="store_true", help="count only executions that fail a check")
    add("--budget", type=int, metavar="N", help="exit 0 if within N, 1 if above it, else 3")
    add("--ignore-loop-annotations", action="store_true", help="do not trust loopbound pragmas")
    add(
        "--assume",
        action="append",
        default=[],
        metavar="CONDITION",
        help="count only calls of the entry for which this C condition holds; repeatable",
    )
    add("--effort", type=count, metavar="UNITS", help="stop searching after this much counted work")
    add("-p", "--compile-commands", metavar="PATH", help="take files and flags from this database")
    add("--format", choices=FORMATS, default="text", help="of the report (default: text)")
    add_program_arguments(parser)
    parser.set_defaults(checks=(), property=None)


def run(arguments: argparse.Namespace, files: Files) -> int:
    subject = read_subject(arguments)
    require_one_target(subject.sources)
    names = [source.file for source in subject.sources]
    files.note_input(*names)
    files.reserve(arguments.output)
    for path in (arguments.harness, arguments.certificate):
        if path is not None:
            files.reserve(path)
    for note in subject.notes:
        complain(note)
    with progress() as show:
        analysis = worst_case(
            *names,
            entry=subject.entry,
            globals=arguments.globals or "initial",
            cost_model=arguments.cost_model,
            maximize=arguments.maximize,
            minimize=arguments.minimize,
            best=arguments.best,
            peak=arguments.peak,
            stack=arguments.stack,
            certificate=arguments.certificate is not None,
            order=arguments.order,
            counterexample=arguments.counterexample,
            budget=arguments.budget,
            loop_annotations=not arguments.ignore_loop_annotations,
            always_trace=arguments.harness is not None,
            interrupts=arguments.interrupts,
            file_options=[source.options for source in subject.sources],
            assume=arguments.assume,
            effort=arguments.effort,
            timeout=arguments.timeout,
            memory=arguments.memory,
            progress=show,
        )
        signals.hold()
    analysis = replace(analysis, assumptions=(*subject.notes, *analysis.assumptions))
    files.write(_render(analysis, arguments), arguments.output)
    if arguments.stats:
        write_diagnostics(statistics_text(analysis.statistics))
    if arguments.harness:
        execution = analysis.costs[0].execution
        harness = execution.harness if execution else None
        files.write_or_explain(harness, arguments.harness, "no execution was recorded")
    if arguments.certificate is not None:
        files.write_or_explain(analysis.certificate, arguments.certificate, "no formula was proved")
    return 0 if arguments.budget is None else BUDGET_STATUS[analysis.within_budget]


def _render(analysis: CostAnalysis, arguments: argparse.Namespace) -> str:
    if arguments.format == "html":
        from absint.reports.html import heat_map

        return heat_map.render(analysis)
    return as_json(analysis, arguments.stats) if arguments.format == "json" else as_text(analysis)
