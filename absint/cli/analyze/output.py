"""Writes the results of `analyze` in the format and to the places that the user chose."""

import argparse
import importlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from absint.cli.console import complain
from absint.cli.files import Files
from absint.cli.writing import reporting_failure
from absint.frontend.source import InputError
from absint.reports.report import Report
from absint.results import Analysis
from absint.work import QueryObserver

FORMATS = ("text", "json", "sarif", "html", "acsl", "witness")


def reserve_outputs(arguments: argparse.Namespace, sources: Sequence[str], files: Files) -> None:
    """Refuses, before the work starts, what could not be written afterwards."""
    has_jobs = arguments.each_file or arguments.each_function
    if has_jobs and arguments.format == "witness":
        raise InputError(
            "a witness is about one program: leave out --each-file and --each-function"
        )
    exports = arguments.certificate is not None or arguments.dump_queries is not None
    if has_jobs and (exports or arguments.dump_ir):
        raise InputError(
            "--certificate, --dump-queries and --dump-ir are about one program: "
            "leave out --each-file and --each-function"
        )
    files.note_input(*sources)
    into_folder = _into_folder(arguments, sources)
    is_folder = into_folder and not os.path.isfile(arguments.output)
    if arguments.format == "acsl" and sources[1:] and not is_folder:
        raise InputError("--format acsl with several files needs -o FOLDER")
    if not into_folder:
        files.reserve(arguments.output)
    for path in (arguments.harness, arguments.certificate):
        if path is not None:
            files.reserve(path)


@contextmanager
def dumping_queries(arguments: argparse.Namespace, files: Files) -> Iterator[QueryObserver | None]:
    if arguments.dump_queries is None:
        yield None
        return
    from absint.cli.analyze.queries import QueryFolder

    outputs = filter(None, [arguments.output, arguments.harness, arguments.certificate])
    folder = QueryFolder(arguments.dump_queries, files, (o for o in outputs if o[-1] != os.sep))
    yield folder.write
    folder.remove_stale()


def write_outputs(report: Report, arguments: argparse.Namespace, files: Files) -> None:
    analysis = report.analysis
    for warning in analysis.warnings if arguments.format in ("acsl", "witness") else ():
        complain(f"warning: {warning}")
    if arguments.format == "acsl":
        _write_annotated(analysis, arguments, files)
    else:
        module = importlib.import_module(f"absint.reports.{arguments.format}")
        files.write(module.render(report), arguments.output)
    if arguments.harness:
        harness = next((check.harness for check in analysis.checks if check.harness), None)
        files.write_or_explain(harness, arguments.harness, "no check is violated")


def write_certificate(analysis: Analysis, path: str, files: Files) -> None:
    files.write_or_explain(analysis.certificate, path, str(analysis.reason))
    if analysis.certificate is not None:
        summary = analysis.certificate.partition("\n")[0].removeprefix("; ")
        complain(f"{path}: {summary}")


def _into_folder(arguments: argparse.Namespace, sources: Sequence[str]) -> bool:
    if arguments.format != "acsl" or not arguments.output:
        return False
    return len(sources) > 1 or arguments.output.endswith(os.sep) or os.path.isdir(arguments.output)


def _write_annotated(analysis: Analysis, arguments: argparse.Namespace, files: Files) -> None:
    from absint.reports.acsl import annotate

    described = (*analysis.invariants, *analysis.functions)
    sources = list(dict.fromkeys([*analysis.files, *(each.file for each in described)]))
    targets: dict[str, str | None] = {analysis.files[0]: arguments.output}
    if _into_folder(arguments, analysis.files):
        targets = {f: _mirrored(f, sources, arguments.output) for f in sources if os.path.isfile(f)}
        for target in targets.values():
            files.reserve(target)
    for file in sources:
        invariants = [each for each in described if each.file == file]
        reason = "headers are written only with -o FOLDER/"
        if file in targets:
            source, invariants = annotate(file, invariants, arguments.include_dirs)
            files.write(source, targets[file])
            reason = "it comes from a macro"
        for line, kind in dict.fromkeys((each.line, each.kind) for each in invariants):
            if kind in ("loop", "line"):
                complain(f"{file}:{line}: a {kind} is not annotated: {reason}")


def _mirrored(file: str, sources: Sequence[str], folder: str) -> str:
    """A place for `file` in a copy of the smallest tree that holds all the sources."""
    root = os.path.commonpath([os.path.dirname(os.path.abspath(each)) for each in sources])
    target = os.path.join(folder, os.path.relpath(file, root))
    with reporting_failure(target):
        os.makedirs(os.path.dirname(target), exist_ok=True)
    return target
