"""Carries out a cost request."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import repeat

import z3
from pycparser.c_ast import FileAST

from absint.cost.conclusion import conclude, outline
from absint.cost.handlers import handler_names, one_activation, without_handlers
from absint.cost.program.expression import (
    CONDITION,
    EXPRESSION,
    charge_at_exit,
    parse_condition,
    refuse_reentry,
)
from absint.cost.request import Request
from absint.cost.results import CostAnalysis
from absint.cost.session import Session
from absint.frontend.c.lower import lower
from absint.frontend.c.syntax import parse_file, parse_text
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Assumption, CheckSite
from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline
from absint.stopping import INTERRUPTED, Stop
from absint.work import Meter


def run(request: Request, progress: Callable[[str], None]) -> CostAnalysis:
    deadline = Deadline.after(request.timeout, request.memory)
    meter, program = Meter(z3.Context(), deadline), None
    with Stop() as stop, meter.phase("parsing"):
        progress("reading")
        units = _parse(request, deadline)
        program = _lower(request, units, deadline)
    if program is None:
        return _unread(request, stop)
    if request.peak:  # a handler's stack or memory comes on top of what it preempts
        return _measure(request, units, program, lambda whole: whole, meter, progress)
    is_plain = request.expression is None and not request.counterexample
    names, handlers = handler_names(program) if is_plain else [], list[CostAnalysis]()
    for index, name in enumerate(names):
        left = deadline.remaining
        own = Meter(z3.Context(), deadline.within(left and left / (len(names) + 1 - index)))
        part, unbudgeted = partial(one_activation, handler=name), replace(request, budget=None)
        found = _measure(unbudgeted, units, program, part, own, progress)
        handlers.append(replace(found, entry=name))
        if INTERRUPTED in found.reasons:
            return replace(
                outline(request), reasons=(INTERRUPTED,), interrupted=True, handlers=tuple(handlers)
            )
    found = _measure(request, units, program, without_handlers, meter, progress)
    return replace(found, handlers=tuple(handlers))


def _measure(
    request: Request,
    units: list[FileAST],
    program: Program,
    part: Callable[[Program], Program],
    meter: Meter,
    progress: Callable[[str], None],
) -> CostAnalysis:
    session = None
    with Stop() as stop:
        with meter.phase("parsing"):
            session = Session(request, part(program), meter, progress, wraps=False)
        session.run()
        if fault := session.known.needs_wrapping:
            with meter.phase("parsing"):
                program = _lower(request, units, meter.deadline, fault)
            session = Session(request, part(program), meter, progress, wraps=True)
            session.run()
    if session is None:
        return _unread(request, stop)
    with Stop() as late:
        return conclude(session, meter, stop.reason, stop.extended(meter.deadline))
    return conclude(session, meter, stop.reason or late.reason, None)


def _unread(request: Request, stop: Stop) -> CostAnalysis:
    reason = f"{stop.reason} before the program was read"
    return replace(outline(request), reasons=(reason,), interrupted=True)


def _parse(request: Request, deadline: Deadline) -> list[FileAST]:
    if request.source is None:
        each = zip(request.files, request.file_options or repeat(request.options), strict=False)
        units = [parse_file(file, options, deadline) for file, options in each]
    else:
        units = [parse_text(request.source, request.files[0], request.options, deadline)]
    if request.expression is not None:
        charge_at_exit(units, request.entry, request.expression, deadline)
    return units


def _lower(
    request: Request, units: list[FileAST], deadline: Deadline, fault: CheckSite | None = None
) -> Program:
    """Given a `fault` that leaves no execution to measure, signed arithmetic wraps around."""
    target, arbitrary = request.options.target, request.globals == "arbitrary"
    try:
        program = lower(
            units,
            request.entry,
            target,
            deadline,
            arbitrary,
            wrapping=fault is not None,
            interrupts=request.interrupts,
            assumed=[parse_condition(text, deadline) for text in request.assumed],
        )
    except InputError as error:
        if error.location is not None and error.location.file == CONDITION:
            raise InputError(f"in an assumption: {error.message}") from error
        if error.location is None or error.location.file != EXPRESSION:
            raise
        raise InputError(f"in {request.expression!r}: {error.message}") from error
    if request.expression is not None:
        refuse_reentry(units, program)
    notes = (f"{text} holds when {request.entry} is called" for text in request.assumed)
    given = (Assumption(Location(""), note) for note in notes)
    program = replace(program, assumptions=(*given, *program.assumptions))
    if fault is None:
        return program
    text = f"signed arithmetic wraps, as with -fwrapv, since there is {fault.message} here"
    note = Assumption(fault.location, text)
    return replace(program, assumptions=(note, *program.assumptions))
