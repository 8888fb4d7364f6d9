"""The analysis of C programs and Horn clauses."""

import os
from collections.abc import Iterable
from functools import partial

import z3

from absint import horn
from absint.analysis.request import CHECKS, Request
from absint.domains.forms import Form
from absint.frontend.c.options import COptions
from absint.frontend.source import InputError
from absint.frontend.system import Cutpoint
from absint.library.arguments import check_timeout, shown
from absint.library.templates import TemplateGenerator, generated_forms
from absint.results import Analysis

Path = str | os.PathLike[str]


def analyze(
    *files: Path,
    source: str | None = None,
    entry: str = "main",
    checks: Iterable[str] = CHECKS,
    domain: str | TemplateGenerator = "auto",
    templates: Iterable[str] = (),
    fixpoint: str = "auto",
    data_model: str = "LP64",
    include_dirs: Iterable[Path] = (),
    defines: Iterable[str] = (),
    certificate: bool = False,
    timeout: float | None = None,
) -> Analysis:
    """Analyses the C files, or the text `source`, for which one file may give the name.

    A name that ends in `.smt2` means Horn clauses. Raises `InputError`. A timeout or Ctrl-C gives
    what is established by then.
    """
    names = _strings(files, "the files")
    if source is not None and not isinstance(source, str):
        raise TypeError(f"the source must be a string, not {shown(source)}")
    if source is not None and names[1:]:
        raise InputError("a source text has at most one file name")
    check_timeout(timeout)
    request = Request(
        names or (() if source is None else ("<text>",)),
        source,
        entry,
        COptions(data_model, _strings(include_dirs, "include_dirs"), _strings(defines, "defines")),
        _strings(checks, "checks"),
        "interval" if callable(domain) else domain,
        _strings(templates, "templates"),
        fixpoint,
        timeout,
        generator=partial(_forms, domain) if callable(domain) else None,
        certify=certificate,
    )
    if horn.is_meant(request.files):
        from absint.horn.run import run
    else:
        from absint.analysis.run import run
    return run(request)


def _strings(items: Iterable[Path], what: str) -> tuple[str, ...]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise TypeError(f"{what} must be a list, not {shown(items)}")
    found = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    for item in found:
        if not isinstance(item, str):
            raise TypeError(f"each of {what} must be a string or path, not {shown(item)}")
    return tuple(found)


def _forms(generator: TemplateGenerator, cutpoint: Cutpoint) -> list[Form]:
    """The generator sees constants that are named as in the source, in alphabetical order."""
    visible = sorted(
        (v for v in cutpoint.variables if v.text and not v.ghost), key=lambda v: str(v.text)
    )
    named = {v.name: z3.Const(v.text, v.term.sort()) for v in visible}
    return generated_forms(generator, named) if named else []
