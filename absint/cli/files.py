"""Writes results, and never over an input."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from absint.cli.console import complain
from absint.frontend.source import InputError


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


def write_or_explain(content: str | None, path: str, why_not: str) -> None:
    if content is None:
        complain(f"{path} was not written: {why_not}")
    else:
        write(content, path)
