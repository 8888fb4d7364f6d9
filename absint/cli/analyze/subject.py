"""What `analyze` was asked to look at: C files, a compilation database or an SV-COMP task."""

import argparse
from dataclasses import dataclass, replace

from absint.analysis.request import CHECKS, Request
from absint.frontend.c.options import COptions
from absint.frontend.source import InputError
from absint.frontend.target import Target
from absint.project.sources import Source
from absint.results import Analysis, Verdict
from absint.validation import c_options

_TASK_SUFFIXES = (".yml", ".yaml")


@dataclass(frozen=True, slots=True)
class Subject:
    sources: tuple[Source, ...]
    entry: str
    checks: tuple[str, ...]
    notes: tuple[str, ...] = ()  # where the analysis departs from what its input says
    specification: str | None = None
    doubt: str | None = None  # why proving every check would not settle the question

    def qualified(self, analysis: Analysis) -> Analysis:
        analysis = replace(analysis, assumptions=(*self.notes, *analysis.assumptions))
        if self.doubt and analysis.verdict is Verdict.SAFE:
            return replace(analysis, verdict=Verdict.UNKNOWN, reason=self.doubt)
        return analysis


def read_subject(arguments: argparse.Namespace) -> Subject:
    files = list(dict.fromkeys(arguments.files))
    options = c_options(
        arguments.data_model,
        arguments.include_dirs,
        arguments.defines,
        arguments.target,
        arguments.registers,
    )
    target = options.target if "data_model" in arguments.given or arguments.target else None
    if any(file.lower().endswith(_TASK_SUFFIXES) for file in files):
        if files[1:] or arguments.compile_commands:
            raise InputError("an SV-COMP task must be the only input")
        return _of_task(files[0], arguments, options, target)
    if arguments.property is not None:
        raise InputError("--property chooses among the properties of an SV-COMP task (.yml)")
    if arguments.compile_commands is not None:
        from absint.project.inputs.database import read_database

        database = read_database(arguments.compile_commands, files, options, target)
        return Subject(database.sources, arguments.entry, arguments.checks, database.notes)
    if not files:
        raise InputError("name a file to analyse, or a compilation database with -p")
    sources = tuple(Source(file, options) for file in files)
    return Subject(sources, arguments.entry, arguments.checks)


def _of_task(
    path: str, arguments: argparse.Namespace, options: COptions, target: Target | None
) -> Subject:
    from absint.project.inputs.task import choose, read_task

    task = read_task(path)
    if task.target and not target:
        options = replace(options, target=replace(task.target, registers=options.target.registers))
    sources = tuple(Source(file, options) for file in task.files)
    if "checks" in arguments.given and arguments.property is None:
        return Subject(sources, arguments.entry, arguments.checks)
    chosen = choose(task, arguments.property, path)
    skipped = [each.name for each in task.properties if each not in chosen]
    partial = [each.name for each in chosen if not each.complete]
    return Subject(
        sources,
        arguments.entry if "entry" in arguments.given else chosen[0].entry,
        tuple(kind for kind in CHECKS if any(kind in each.checks for each in chosen)),
        (f"properties of the task that are left out: {', '.join(skipped)}",) if skipped else (),
        "\n".join(each.text for each in chosen),
        f"only a part of {', '.join(partial)} is checked" if partial else None,
    )


def request_for(subject: Subject, arguments: argparse.Namespace) -> Request:
    return Request(
        tuple(source.file for source in subject.sources),
        entry=subject.entry,
        options=subject.sources[0].options,
        checks=subject.checks,
        domain=arguments.domain,
        templates=tuple(arguments.templates),
        fixpoint=arguments.fixpoint,
        timeout=arguments.timeout,
        memory=arguments.memory,
        globals=arguments.globals or "initial",
        interrupts=tuple(arguments.interrupts),
        effort=arguments.effort,
        certify=arguments.certificate is not None,
        keep_going=arguments.keep_going,
        contracts=getattr(arguments, "contracts", False),
    )
