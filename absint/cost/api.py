"""The entry point."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

import z3
from pycparser.c_ast import FileAST

from absint.cost.conclusion import conclude, outline
from absint.cost.program.expression import EXPRESSION, charge_at_exit, refuse_reentry
from absint.cost.program.model import DEFAULT_MODEL, Resource, read_model
from absint.cost.request import Request
from absint.cost.results import CostAnalysis
from absint.cost.session import Session
from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_file, parse_text
from absint.frontend.deadline import Deadline, OutOfTime
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckSite
from absint.frontend.source import InputError
from absint.work import Meter

Path = str | os.PathLike[str]


def worst_case(
    *files: Path,
    source: str | None = None,
    entry: str = "main",
    cost_model: Path | None = None,
    maximize: str | None = None,
    minimize: str | None = None,
    best: bool = False,
    peak: bool = False,
    order: str = "each",
    counterexample: bool = False,
    budget: int | None = None,
    loop_annotations: bool = True,
    always_trace: bool = False,
    data_model: str = "LP64",
    include_dirs: Sequence[Path] = (),
    defines: Sequence[str] = (),
    timeout: float | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> CostAnalysis:
    """Bounds the cost of the C files, or of the text `source`. docs/cost.md has the options.

    Raises `InputError`. A timeout or Ctrl-C gives what is established by then.
    """
    names = _names(files)
    if source is not None and len(names) > 1:
        raise InputError("a source text has at most one file name")
    model = DEFAULT_MODEL if cost_model is None else read_model(cost_model)
    expressions = [text for text in (maximize, minimize) if text is not None]
    if expressions:
        if len(expressions) > 1 or cost_model is not None:
            raise InputError("give only one of a cost model, a maximum and a minimum")
        if best:
            raise InputError("minimise an expression to get its best case")
        model = (Resource(expressions[0], expression=True),)
    request = Request(
        names or (() if source is None else ("<text>",)),
        source,
        entry,
        COptions(data_model, _names(include_dirs), tuple(defines)),
        model,
        expression=next(iter(expressions), None),
        best=best or minimize is not None,
        peak=peak,
        order=order,
        counterexample=counterexample,
        budget=budget,
        annotations=loop_annotations,
        always_trace=always_trace,
        timeout=timeout,
    )
    return _run(request, progress)


def _names(paths: Sequence[Path]) -> tuple[str, ...]:
    return tuple(os.fspath(path) for path in paths)


def _run(request: Request, progress: Callable[[str], None]) -> CostAnalysis:
    meter = Meter(z3.Context(), Deadline.after(request.timeout))
    session, stop = None, None
    try:
        progress("reading")
        with meter.phase("parsing"):
            units = _parse(request, meter.deadline)
            program = _lower(request, units, meter.deadline)
            session = Session(request, program, False, meter, progress)
        session.run()
        if fault := session.known.needs_wrapping:
            with meter.phase("parsing"):
                program = _lower(request, units, meter.deadline, fault)
            session = Session(request, program, True, meter, progress)
            session.run()
    except OutOfTime:
        stop = "time ran out"
    except KeyboardInterrupt:
        stop = "interrupted"
    if session is None:
        reason = f"{stop} before the program was read"
        return replace(outline(request), reasons=(reason,), interrupted=True)
    return conclude(session, meter, stop)


def _parse(request: Request, deadline: Deadline) -> list[FileAST]:
    if request.source is None:
        units = [parse_file(file, request.options, deadline) for file in request.files]
    else:
        units = [parse_text(request.source, request.files[0], request.options, deadline)]
    if request.expression is not None:
        charge_at_exit(units, request.entry, request.expression, deadline)
    return units


def _lower(
    request: Request, units: list[FileAST], deadline: Deadline, fault: CheckSite | None = None
) -> Program:
    """Given a `fault` that leaves no execution to measure, signed arithmetic wraps around."""
    data_model = request.options.data_model
    try:
        program = lower(units, request.entry, data_model, deadline, wrapping=fault is not None)
    except InputError as error:
        if error.location is None or error.location.file != EXPRESSION:
            raise
        raise InputError(f"in {request.expression!r}: {error.message}") from error
    if request.expression is not None:
        refuse_reentry(units, program)
    if fault is None:
        return program
    note = f"signed arithmetic wraps, as with -fwrapv, since {fault.location} has {fault.message}"
    return replace(program, assumptions=(note, *program.assumptions))
