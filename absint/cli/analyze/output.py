"""Writes the report of `analyze` in the format and to the place that the user chose."""

import argparse
import importlib
import os
from collections.abc import Sequence

from absint.cli.console import complain
from absint.cli.files import refuse_overwriting, write, write_or_explain
from absint.frontend.source import InputError
from absint.reports.report import Report
from absint.results import Analysis, Verdict

FORMATS = ("text", "json", "sarif", "html", "acsl", "witness")


def check_outputs(arguments: argparse.Namespace, files: Sequence[str]) -> None:
    """Refuses, before the work starts, what could not be written afterwards."""
    if arguments.format == "witness" and (arguments.each_file or arguments.each_function):
        raise InputError(
            "a witness is about one program: leave out --each-file and --each-function"
        )
    exports = arguments.certificate is not None or arguments.dump_queries is not None
    if exports and (arguments.each_file or arguments.each_function):
        raise InputError(
            "--certificate and --dump-queries are about one program: "
            "leave out --each-file and --each-function"
        )
    output = None if _into_folder(arguments, files) else arguments.output
    is_folder = output is None and arguments.output and not os.path.isfile(arguments.output)
    if arguments.format == "acsl" and files[1:] and not is_folder:
        raise InputError("--format acsl with several files needs -o FOLDER")
    refuse_overwriting(
        [output, arguments.harness, arguments.certificate], _inputs(arguments, files)
    )


def write_outputs(report: Report, arguments: argparse.Namespace) -> None:
    analysis = report.analysis
    refuse_overwriting([arguments.harness], _mentioned(analysis))
    if arguments.format == "acsl":
        _write_annotated(analysis, arguments)
    elif arguments.format == "witness" and analysis.verdict is Verdict.UNSAFE:
        complain("there is no correctness witness: the program is unsafe")
    else:
        refuse_overwriting([arguments.output], _mentioned(analysis))
        module = importlib.import_module(f"absint.reports.{arguments.format}")
        write(module.render(report), arguments.output)
    if arguments.harness:
        harness = next((check.harness for check in analysis.checks if check.harness), None)
        write_or_explain(harness, arguments.harness, "no check is violated")


def write_certificate(analysis: Analysis, path: str) -> None:
    if analysis.certificate is None:
        complain(f"{path} was not written: {analysis.reason}")
        return
    refuse_overwriting([path], _mentioned(analysis))
    write(analysis.certificate, path)
    summary = analysis.certificate.partition("\n")[0].removeprefix("; ")
    complain(f"{path}: {summary}")


def _inputs(arguments: argparse.Namespace, files: Sequence[str]) -> list[str]:
    return [*files, *arguments.files, *filter(None, [arguments.config, arguments.compile_commands])]


def _mentioned(analysis: Analysis) -> set[str]:
    """Headers too, which are not known before the analysis."""
    checks, invariants = analysis.checks, analysis.invariants
    return {*analysis.files, *(c.file for c in checks), *(i.file for i in invariants)}


def _into_folder(arguments: argparse.Namespace, files: Sequence[str]) -> bool:
    if arguments.format != "acsl" or not arguments.output:
        return False
    return len(files) > 1 or arguments.output.endswith(os.sep) or os.path.isdir(arguments.output)


def _write_annotated(analysis: Analysis, arguments: argparse.Namespace) -> None:
    from absint.reports.acsl import annotate

    files = dict.fromkeys([*analysis.files, *(each.file for each in analysis.invariants)])
    targets: dict[str, str | None] = {analysis.files[0]: arguments.output}
    if _into_folder(arguments, analysis.files):
        targets = {
            f: _mirrored(f, list(files), arguments.output) for f in files if os.path.isfile(f)
        }
    refuse_overwriting(targets.values(), _mentioned(analysis))
    for file in files:
        invariants = [each for each in analysis.invariants if each.file == file]
        reason = "headers are written only with -o FOLDER/"
        if file in targets:
            source, invariants = annotate(file, invariants)
            write(source, targets[file])
            reason = "it comes from a macro"
        for line in dict.fromkeys(each.line for each in invariants):
            complain(f"{file}:{line}: a loop is not annotated: {reason}")


def _mirrored(file: str, files: Sequence[str], folder: str) -> str:
    """A place for `file` in a copy of the smallest tree that holds all the files."""
    root = os.path.commonpath([os.path.dirname(os.path.abspath(each)) for each in files])
    target = os.path.join(folder, os.path.relpath(file, root))
    try:
        os.makedirs(os.path.dirname(target), exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error
    return target
