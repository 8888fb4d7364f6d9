"""When an analysis must stop, and how it goes on to report what it has."""

from types import TracebackType
from typing import Self

import z3

from absint.analysis.request import Request
from absint.faults import is_out_of_memory
from absint.frontend.deadline import Deadline, OutOfTime
from absint.work import Meter

GRACE = 0.4
"""Seconds past the deadline for putting the result together."""
SHARE_BEFORE_CERTIFICATE = 0.75
_INTERRUPTED = "interrupted"


def start_meter(request: Request) -> tuple[Meter, Deadline]:
    """A meter for the searches, and the deadline of the whole request, which may be later."""
    timeout = request.timeout
    searching = timeout * SHARE_BEFORE_CERTIFICATE if timeout and request.certify else timeout
    meter = Meter(z3.Context(), Deadline.after(searching))
    if request.query_folder is not None:
        from absint.exports.queries import QueryFolder

        meter.on_query = QueryFolder(request.query_folder).write
    return meter, Deadline.after(timeout)


class Stop:
    """Ends its block quietly on Ctrl-C or when time, memory or stack run out, with a `reason`."""

    reason: str | None = None

    def extended(self, deadline: Deadline) -> Deadline:
        """The time for what follows the block: next to none after Ctrl-C."""
        return (
            Deadline.after(GRACE) if self.reason == _INTERRUPTED else Deadline(deadline.at + GRACE)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> bool:
        if isinstance(error, OutOfTime):
            self.reason = "time ran out"
        elif isinstance(error, KeyboardInterrupt):
            self.reason = _INTERRUPTED
        elif isinstance(error, RecursionError):
            self.reason = "the nesting became too deep"
        elif error is not None and is_out_of_memory(error):
            self.reason = "memory ran out"
        else:
            return False
        return True
