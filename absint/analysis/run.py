"""Carries out a request."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import repeat

from pycparser.c_ast import FileAST

from absint.analysis import contracts
from absint.analysis.conclusion import conclude
from absint.analysis.metering import start_meter
from absint.analysis.request import Request
from absint.analysis.session import Session
from absint.frontend.c.lower import lower
from absint.frontend.c.syntax import parse_file, parse_text
from absint.frontend.ir.contracts import Client
from absint.frontend.ir.program import Program
from absint.optimizer.deadline import Deadline
from absint.results import Analysis, Verdict
from absint.stopping import Stop


def run(request: Request, progress: Callable[[str], None] = lambda _: None) -> Analysis:
    """Raises `InputError`. A timeout or Ctrl-C gives what is established by then."""
    meter, deadline = start_meter(request)
    session = doubt = None
    with Stop() as stop:
        progress("reading")
        with meter.phase("parsing"):
            if request.contracts:
                parsed = replace(request, source=None, trees=parse(request, meter.deadline))
                lowering = partial(load, parsed, meter.deadline)
                program, doubt = contracts.with_contracts(request, lowering, meter)
            else:
                program = load(request, meter.deadline)
        request.show("typed", program)
        session = Session(request, program, meter, progress)
        session.run()
    if session is None:
        return unread(request, stop.reason)
    analysis = None
    with stop:
        analysis = conclude(request, program, session, meter, stop.reason)
    if analysis is None:  # stopped while the result was put together: once more, in a hurry
        analysis = conclude(request, program, session, meter, stop.reason)
    analysis = contracts.qualified(analysis, program, doubt)
    if request.certify:
        from absint.exports.programs import certificate

        meter.deadline = stop.extended(deadline)
        stages = session.variants.stages if session.variants else ()
        text = certificate(request.files, session.table, stages, meter)
        analysis = replace(analysis, certificate=text)
    return analysis


def unread(request: Request, stop: str | None) -> Analysis:
    """The result of a run that was stopped before it knew the program's checks."""
    reason = f"{stop} before the program was read"
    return Analysis(
        request.files, request.entry, Verdict.UNKNOWN, reason=reason, interrupted=True, stop=stop
    )


def parse(request: Request, deadline: Deadline) -> tuple[FileAST, ...]:
    if request.source is not None:
        return (parse_text(request.source, request.files[0], request.options, deadline),)
    each = zip(request.files, request.file_options or repeat(request.options), strict=False)
    return request.trees or tuple(parse_file(file, own, deadline) for file, own in each)


def load(request: Request, deadline: Deadline, client: Client | None = None) -> Program:
    return lower(
        parse(request, deadline),
        request.entry,
        request.options.target,
        deadline,
        request.globals == "arbitrary",
        entry_in_first=request.entry_in_first,
        kinds=request.kinds,
        points=request.points,
        client=client,
        interrupts=request.interrupts,
    )
