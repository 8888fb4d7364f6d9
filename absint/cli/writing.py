"""Writes results so that a failure loses nothing and is reported."""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from absint.frontend.source import InputError

_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/([0-9]{1,9})")
_CANNOT_REPLACE = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EROFS)


def write(content: str | bytes, path: str | None) -> None:
    """To the file, or else to standard output. Text is written as UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with reporting_failure(path or "standard output"):
        if path is None:
            _write_stream(sys.stdout, data)
        elif (number := descriptor(path)) is not None:
            with open(number, "wb", closefd=False) as stream:
                stream.write(data)
        elif not _replaced(path, data):
            Path(path).write_bytes(data)


def write_diagnostics(text: str) -> None:
    """To standard error, for what the user asked to see there."""
    with reporting_failure("standard error"):
        _write_stream(sys.stderr, text.encode(errors="backslashreplace"))


@contextmanager
def reporting_failure(target: str) -> Iterator[None]:
    """Turns a failure to write into an `InputError`, unless it is only that the reader has gone."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error


def descriptor(path: str) -> int | None:
    """The open file that a name such as /dev/stdout stands for."""
    found = _DESCRIPTOR.fullmatch(path)
    return int(found[1]) if found else _STREAMS.get(path)


def _write_stream(stream: TextIO | None, data: bytes) -> None:
    if stream is None:
        raise OSError("it is closed")
    stream.flush()
    binary: BinaryIO = stream.buffer
    while data:  # an unbuffered stream may take only a part
        data = data[binary.write(data) or 0 :]
    binary.flush()


def _replaced(path: str, data: bytes) -> bool:
    """Writes a new file and renames it. False if `path` can only be written in place.

    That is so for a pipe or device, a mount point, and a file in a folder that may not change.
    """
    earlier = os.stat(path) if os.path.exists(path) else None
    if earlier and not (stat.S_ISREG(earlier.st_mode) and os.access(path, os.W_OK)):
        return False
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".absint-{os.urandom(8).hex()}")
    try:
        with open(draft, "xb") as file:
            if earlier:
                _inherit(draft, earlier)
            file.write(data)
        os.replace(draft, target)
    except OSError as error:
        if earlier and error.errno in _CANNOT_REPLACE:
            return False
        raise
    finally:
        with suppress(OSError):
            os.remove(draft)
    return True


def _inherit(path: str, earlier: os.stat_result) -> None:
    if sys.platform != "win32":
        with suppress(OSError):  # only root may give a file away
            os.chown(path, earlier.st_uid, earlier.st_gid)
    os.chmod(path, stat.S_IMODE(earlier.st_mode))
