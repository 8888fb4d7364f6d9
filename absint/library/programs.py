"""The analysis of C programs and Horn clauses."""

import os
from collections.abc import Iterable
from functools import partial
from typing import TextIO

import z3

from absint import horn
from absint.analysis.request import DEFAULT_CHECKS, Request
from absint.domains.forms import Form
from absint.frontend.source import InputError
from absint.frontend.system import Cutpoint
from absint.library.templates import TemplateGenerator, generated_forms
from absint.results import Analysis
from absint.validation import DEFAULT_MEMORY, Path, c_options, file_names, strings


def analyze(
    *files: Path,
    source: str | None = None,
    entry: str = "main",
    globals: str = "initial",
    checks: Iterable[str] = DEFAULT_CHECKS,
    domain: str | TemplateGenerator = "auto",
    templates: Iterable[str] = (),
    fixpoint: str = "auto",
    data_model: str = "LP64",
    target: Path | None = None,
    registers: Iterable[str] = (),
    interrupts: Iterable[str] = (),
    include_dirs: Iterable[Path] = (),
    defines: Iterable[str] = (),
    certificate: bool = False,
    timeout: float | None = None,
    dump_ir: TextIO | None = None,
    keep_going: bool = False,
    effort: int | None = None,
    memory: int = DEFAULT_MEMORY,
    baseline: Path | None = None,
    cache: Path | None = None,
    contracts: bool = False,
) -> Analysis:
    """Analyses the C files, or the text `source`, for which one file may give the name.

    A name that ends in `.smt2` means Horn clauses. Raises `InputError`. A timeout or Ctrl-C gives
    what is established by then.
    """
    request = Request(
        file_names(files, source),
        source,
        entry,
        c_options(data_model, include_dirs, defines, target, registers),
        strings(checks, "checks"),
        "interval" if callable(domain) else domain,
        strings(templates, "templates"),
        fixpoint,
        timeout,
        globals=globals,
        interrupts=strings(interrupts, "interrupts"),
        generator=partial(_forms, domain) if callable(domain) else None,
        certify=certificate,
        dump_ir=None if dump_ir is None else dump_ir.write,
        keep_going=keep_going,
        contracts=contracts,
        effort=effort,
        memory=memory,
    )
    if not horn.is_meant(request.files):
        return _analyze_c(request, baseline, cache)
    if baseline is not None or cache is not None:
        raise InputError("a baseline or a cache does not apply to Horn clauses")
    from absint.horn.run import run

    return run(request)


def _analyze_c(request: Request, baseline: Path | None, cache: Path | None) -> Analysis:
    from absint.analysis.run import run
    from absint.project.cache.store import Cache
    from absint.review.baseline import read_baseline
    from absint.review.gate import reviewed
    from absint.review.sources import Sources

    earlier = None if baseline is None else read_baseline(os.fspath(baseline))
    analysis = run(request) if cache is None else Cache(os.fspath(cache)).run(request)
    given = {} if request.source is None else {request.files[0]: request.source}
    return reviewed(analysis, earlier, Sources(given))


def invariants(
    *files: Path,
    source: str | None = None,
    entry: str = "main",
    globals: str = "initial",
    domain: str = "octagon",
    templates: Iterable[str] = (),
    at: Iterable[str] = (),
    functions: bool = True,
    fixpoint: str = "auto",
    data_model: str = "LP64",
    target: Path | None = None,
    registers: Iterable[str] = (),
    interrupts: Iterable[str] = (),
    include_dirs: Iterable[Path] = (),
    defines: Iterable[str] = (),
    effort: int | None = None,
    timeout: float | None = None,
    memory: int = DEFAULT_MEMORY,
) -> Analysis:
    """Describes every loop of the C files, each line in `at`, and each function's two ends.

    The result has `invariants` and `functions`, and no checks. Raises `InputError`.
    """
    from absint.analysis.run import run
    from absint.description.lines import missing_lines, points_at

    names, lines = file_names(files, source), strings(at, "at")
    request = Request(
        names,
        source,
        entry,
        c_options(data_model, include_dirs, defines, target, registers),
        (),
        domain,
        strings(templates, "templates"),
        fixpoint,
        timeout,
        globals=globals,
        interrupts=strings(interrupts, "interrupts"),
        effort=effort,
        memory=memory,
        points=points_at(lines, names, functions),
    )
    missing_lines(lines, names, analysis := run(request))
    return analysis


def _forms(generator: TemplateGenerator, cutpoint: Cutpoint) -> list[Form]:
    """The generator sees constants that are named as in the source, in alphabetical order."""
    visible = sorted(
        (v for v in cutpoint.variables if v.text and not v.ghost), key=lambda v: str(v.text)
    )
    named = {v.name: z3.Const(v.text, v.term.sort()) for v in visible}
    return generated_forms(generator, named) if named else []
