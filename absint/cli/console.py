"""What a command tells its caller beside the result: complaints, progress and exit status."""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from absint.cli.status import StatusLine, StatusLog
from absint.escapes import visible

BAD_INPUT = 2
UNKNOWN = 3


def complain(message: object) -> None:
    if sys.stderr is not None:
        with suppress(OSError):  # there is nowhere left to say it, and the exit status must stand
            print(f"absint: {visible(str(message))}", file=sys.stderr)


@contextmanager
def progress(logged: bool = False) -> Iterator[Callable[[str], None]]:
    """A status line on a terminal, once a run has taken a moment. Elsewhere, a log if asked."""
    if sys.stderr is not None and sys.stderr.isatty():
        with closing(StatusLine()) as line:
            yield line.show
    else:
        yield StatusLog(complain).show if logged else lambda _: None
