"""`absint solve`: run an SMT-LIB2 optimisation script."""

import argparse
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from absint.cli.console import BAD_INPUT, complain
from absint.cli.files import Files
from absint.cli.options.parser import seconds
from absint.cli.writing import write, write_diagnostics
from absint.frontend.text import MAX_FILE_BYTES, decode
from absint.optimizer import STRATEGIES
from absint.optimizer.deadline import Deadline
from absint.optimizer.smtlib import printing
from absint.optimizer.smtlib.interpreter import Interpreter
from absint.optimizer.smtlib.settings import DIALECTS, Settings
from absint.signals import INTERRUPTED, cancel_solver, on_signal

_POLL_SECONDS, _GRACE_SECONDS = 0.05, 0.8
_PIECE = 2**18
_INCOMPLETE = bytes(range(0x80, 0x100)) + b"\r"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", default="-", metavar="FILE", help="the script (default: standard input)")
    add("--dialect", choices=DIALECTS, default="z3", help="whose defaults apply (default: z3)")
    add("--strategy", choices=STRATEGIES, default="auto", help="search for linear objectives")
    add(
        "--search",
        choices=("hybrid", "linear", "binary"),
        default="hybrid",
        help="search for orders; only hybrid uses the simplex (default: hybrid)",
    )
    add(
        "--maxsmt",
        choices=("cores", "lemma-lifting", "linear"),
        default="cores",
        help="method for soft constraints (default: cores)",
    )
    add("--timeout", type=seconds, metavar="SECONDS", help="time limit for the whole script")
    add("--stats", action="store_true", help="print the work done to standard error")


def run(arguments: argparse.Namespace, files: Files) -> int:
    dialogue = arguments.file == "-"
    files.note_input("/dev/stdin" if dialogue else arguments.file)
    files.reserve(None)
    settings = Settings(
        DIALECTS[arguments.dialect],
        arguments.strategy,
        arguments.search,
        arguments.maxsmt,
        arguments.timeout,
        keep_going=dialogue,
    )
    sys.set_int_max_str_digits(0)
    interpreter = Interpreter(settings, _reply, complain)
    try:
        with (
            on_signal(lambda: _stop(interpreter)),
            _ended_in_time(interpreter, arguments.timeout, arguments.stats),
        ):
            interpreter.run(_standard_input() if dialogue else _file(Path(arguments.file)))
    except BrokenPipeError:
        raise
    except OSError as error:
        _reply(printing.error(f"cannot read {arguments.file}: {error.strerror or error}"))
        return BAD_INPUT
    return _finish(interpreter, arguments.stats)


def _finish(interpreter: Interpreter, statistics: bool) -> int:
    if statistics:
        write_diagnostics(f"{interpreter.statistics()}\n")
    return INTERRUPTED if interpreter.cancelled else BAD_INPUT if interpreter.errors else 0


@contextmanager
def _ended_in_time(
    interpreter: Interpreter, timeout: float | None, statistics: bool
) -> Iterator[None]:
    """z3 heeds no limit in some phases, such as bit-blasting. A thread then answers for it."""
    finished = threading.Event()
    deadline = Deadline.after(timeout)

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            due = deadline.passed or interpreter.cancelled
            if due and not finished.wait(_GRACE_SECONDS) and interpreter.abandon():
                os._exit(_finish(interpreter, statistics))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def _stop(interpreter: Interpreter) -> None:
    """Between checks there is nothing to report. A second signal does not wait for the bounds."""
    if interpreter.cancelled or not interpreter.interrupt():
        os._exit(INTERRUPTED)
    cancel_solver()


def _reply(text: str) -> None:
    write(f"{text}\n".encode(errors="replace"), None)


def _file(path: Path) -> Iterable[str]:
    with path.open("rb") as stream:
        return _whole(stream.read(MAX_FILE_BYTES + 1))


def _whole(data: bytes) -> Iterable[str]:
    if len(data) > MAX_FILE_BYTES:
        raise OSError(f"it is larger than {MAX_FILE_BYTES >> 20} MiB")
    text = decode(data)
    return (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))


def _standard_input() -> Iterator[str]:
    """Text as soon as it arrives, so that a command is answered before the next is written."""
    if sys.stdin is None:
        raise OSError("standard input is closed")
    with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
        held = stream.read1(_PIECE)
        if b"\0" in held[:4] or held[:1] in (b"\xff", b"\xfe"):  # UTF-16 is not read in pieces
            yield from _whole(held + stream.read(MAX_FILE_BYTES))
            return
        while True:
            ready = held.rstrip(_INCOMPLETE)  # the rest may be half a character or line end
            yield decode(ready)
            more = stream.read1(_PIECE)
            held = held[len(ready) :] + more
            if not more:
                yield decode(held)
                return
