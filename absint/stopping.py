"""When an analysis must stop, and how it goes on to report what it has."""

from types import TracebackType
from typing import Self

from absint.faults import is_out_of_memory
from absint.optimizer.deadline import Deadline, OutOfTime
from absint.signals import acknowledge

GRACE = 0.4
"""Seconds past the deadline for putting the result together."""
INTERRUPTED = "interrupted"
TIME_RAN_OUT = "time ran out"


class Stop:
    """Ends its block quietly on a timeout, Ctrl-C or lack of memory or stack, with a `reason`."""

    reason: str | None = None

    def extended(self, deadline: Deadline) -> Deadline:
        """The time for what follows the block: next to none after Ctrl-C."""
        return (
            Deadline.after(GRACE) if self.reason == INTERRUPTED else Deadline(deadline.at + GRACE)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> bool:
        if isinstance(error, OutOfTime):
            self.reason = TIME_RAN_OUT
        elif isinstance(error, KeyboardInterrupt):
            acknowledge()
            self.reason = INTERRUPTED
        elif isinstance(error, RecursionError):
            self.reason = "the nesting became too deep"
        elif error is not None and is_out_of_memory(error):
            self.reason = "memory ran out"
        else:
            return False
        return True
