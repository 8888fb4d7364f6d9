"""Options and behaviour that `analyze` and `cost` share."""

import argparse
import io
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from absint.cli.status import StatusLine
from absint.frontend.c.options import DATA_MODELS
from absint.frontend.source import InputError

BAD_INPUT = 2


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not '{text}'")
    return value


def add_program_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--entry", default="main", metavar="F", help="where executions start (default: main)")
    add("-I", dest="include_dirs", action="append", default=[], metavar="DIR", help="as for cc")
    add("-D", dest="defines", action="append", default=[], metavar="NAME[=VALUE]", help="as for cc")
    add("--data-model", choices=DATA_MODELS, default="LP64", help="sizes of types (default: LP64)")
    add("--timeout", type=seconds, metavar="SECONDS", help="report what is known by then")
    add("--stats", action="store_true", help="show SMT calls, pivots and time by phase")
    add("--harness", metavar="FILE.c", help="write C that reproduces the reported execution")
    add("-o", "--output", metavar="FILE", help="write the report here, not to standard output")


def refuse_overwriting(outputs: list[str | None], inputs: list[str]) -> None:
    """Checked before the work starts, so that neither a source file nor a long run is lost."""
    taken = {Path(name).resolve(): "an input" for name in inputs}
    for name in filter(None, outputs):
        path = Path(name).resolve()
        if path in taken:
            raise InputError(f"cannot write {name}: it is {taken[path]}")
        if path.is_dir() or not path.parent.is_dir():
            problem = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise InputError(f"cannot write {name}: {problem}")
        taken[path] = "another output"


def write(text: str, path: str | None) -> None:
    """To the file, or else to standard output."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        sys.stdout.write(text)
        return
    try:
        Path(path).write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def complain(message: object) -> None:
    print(f"absint: {message}", file=sys.stderr)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A status line on a terminal. It appears only once a run has taken a moment."""
    line = StatusLine() if sys.stderr.isatty() else None
    try:
        yield line.show if line else lambda _: None
    finally:
        if line:
            line.close()
