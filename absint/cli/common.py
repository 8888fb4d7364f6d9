"""Options and behaviour that `analyze` and `cost` share."""

import argparse
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from absint.cli.status import StatusLine, StatusLog
from absint.frontend.c.options import DATA_MODELS
from absint.frontend.source import InputError
from absint.reports.escapes import visible

BAD_INPUT = 2
UNKNOWN = 3


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not '{text}'")
    return value


def count(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 16 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a positive whole number, not '{text}'")
    return int(text)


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
    config = parser.add_mutually_exclusive_group().add_argument
    config("--config", metavar="FILE.toml", help="further options (default: nearest absint.toml)")
    config("--no-config", action="store_true", help="ignore absint.toml")


def refuse_overwriting(outputs: Iterable[str | None], inputs: Iterable[str]) -> None:
    """Checked before the work starts, so that neither a source file nor a long run is lost."""
    taken = {_identity(name): "an input" for name in inputs}
    for name in outputs:
        if name is None or name == os.devnull:
            continue
        if _identity(name) in taken:
            raise InputError(f"cannot write {name}: it is {taken[_identity(name)]}")
        if os.path.isdir(name or "."):
            raise InputError(f"cannot write {name!r}: it is a folder")
        if not os.path.isdir(os.path.dirname(name) or "."):
            raise InputError(f"cannot write {name}: its folder does not exist")
        taken[_identity(name)] = "another output"


def _identity(name: str) -> object:
    """The same for all the names of one file, be they links of either kind."""
    try:
        status = os.stat(name)
    except OSError:
        return os.path.realpath(name)
    return status.st_dev, status.st_ino


def write(content: str | bytes, path: str | None) -> None:
    """To the file, or else to standard output. Text is written as UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if path is None and sys.stdout is None:
            raise OSError("it is closed")
        if path is None:
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        else:
            Path(path).write_bytes(data)
    except BrokenPipeError:
        raise
    except OSError as error:
        target = path or "standard output"
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error


def complain(message: object) -> None:
    print(f"absint: {visible(str(message))}", file=sys.stderr)


@contextmanager
def progress(logged: bool = False) -> Iterator[Callable[[str], None]]:
    """A status line on a terminal, once a run has taken a moment. Elsewhere, a log if asked."""
    if sys.stderr.isatty():
        with closing(StatusLine()) as line:
            yield line.show
    else:
        yield StatusLog(complain).show if logged else lambda _: None
