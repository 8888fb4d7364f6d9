"""The `absint` command's process. It imports next to nothing until it can take a signal."""

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from absint import signals

BROKEN_PIPE = 141  # as a shell reports SIGPIPE


def run(words: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    from absint.cli.dispatch import dispatch

    return dispatch(words)


def main() -> None:
    signals.handle_signals()
    gc.set_threshold(400_000, 12, 50)  # trees and terms live long, so collections find little
    try:
        status = run(sys.argv[1:])
    except SystemExit as request:  # from argparse
        status = int(request.code or 0)
    except BrokenPipeError:
        status = BROKEN_PIPE
    except KeyboardInterrupt:
        status = signals.INTERRUPTED
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):  # a failed write has been reported already
            stream.flush()
    # Freeing z3's terms one by one at interpreter exit can take longer than the run itself.
    os._exit(status)
