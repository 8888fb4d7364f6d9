"""Carries out a request."""

from collections.abc import Callable
from itertools import repeat

import z3

from absint.analysis.conclusion import conclude
from absint.analysis.request import Request
from absint.analysis.session import Session
from absint.frontend.c.lower import lower
from absint.frontend.c.syntax import parse_file, parse_text
from absint.frontend.deadline import Deadline, OutOfTime
from absint.frontend.ir.program import Program
from absint.results import Analysis, Verdict
from absint.work import Meter


def run(request: Request, progress: Callable[[str], None] = lambda _: None) -> Analysis:
    """Raises `InputError`. A timeout or Ctrl-C gives what is established by then."""
    meter = Meter(z3.Context(), Deadline.after(request.timeout))
    session, stop = None, None
    try:
        progress("reading")
        with meter.phase("parsing"):
            program = _load(request, meter.deadline)
        session = Session(request, program, meter, progress)
        session.run()
    except OutOfTime:
        stop = "time ran out"
    except KeyboardInterrupt:
        stop = "interrupted"
    if session is None:
        reason = f"{stop} before the program was read"
        return Analysis(
            request.files, request.entry, Verdict.UNKNOWN, reason=reason, interrupted=True
        )
    return conclude(request, program, session, meter, stop)


def _load(request: Request, deadline: Deadline) -> Program:
    options, trees = request.options, request.trees
    if request.source is not None:
        trees = (parse_text(request.source, request.files[0], options, deadline),)
    elif not trees:
        each = zip(request.files, request.file_options or repeat(options), strict=False)
        trees = tuple(parse_file(file, own, deadline) for file, own in each)
    return lower(
        trees,
        request.entry,
        options.data_model,
        deadline,
        request.arbitrary_globals,
        entry_in_first=request.entry_in_first,
    )
