"""The meter and the deadlines of a request."""

import z3

from absint.analysis.request import Request
from absint.optimizer.deadline import Deadline
from absint.work import Meter

SHARE_BEFORE_CERTIFICATE = 0.75


def start_meter(request: Request) -> tuple[Meter, Deadline]:
    """A meter for the searches, and the deadline of the whole request, which may be later."""
    timeout = request.timeout
    searching = timeout * SHARE_BEFORE_CERTIFICATE if timeout and request.certify else timeout
    meter = Meter(z3.Context(), Deadline.after(searching, request.memory))
    meter.on_query = request.on_query
    return meter, Deadline.after(timeout)
