"""Text files as people save them."""

import codecs
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from absint.frontend.source import InputError, Location

MAX_FILE_BYTES = 64 * 2**20

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 4096
_LATIN_1 = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def watching_reads(listener: Callable[[str], None]) -> Iterator[None]:
    """Within the block, tells `listener` the path of each input file that this thread reads."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def note_read(path: str | os.PathLike[str]) -> None:
    """Reports an input file that was read in another way than by this module, as by a compiler."""
    if listener := _listener.get():
        listener(os.fspath(path))


def decode(data: bytes) -> str:
    """Read UTF-8, UTF-16, UTF-32 or else Latin-1. The result has no byte-order mark and no CR."""
    return legible(_decode_exactly(data))


def legible(text: str) -> str:
    """With the Latin-1 character for each byte that is not UTF-8."""
    return text if text.isascii() else text.translate(_LATIN_1)


def _decode_exactly(data: bytes) -> str:
    try:
        return normalise(data.decode(_wide_encoding(data) or "utf-8"))
    except UnicodeDecodeError:
        return normalise(data.decode("utf-8", "surrogateescape"))


def normalise(text: str) -> str:
    """Drop a byte-order mark and the end-of-file mark of DOS, and end lines with LF."""
    return (
        text.removeprefix("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    )


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The contents of a file of at most `MAX_FILE_BYTES`, or an `InputError`."""
    place = Location(os.fspath(path))
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        reason = (error.strerror or "unknown error").lower()
        raise InputError(f"cannot read the file: {reason}", place) from None
    except ValueError:
        raise InputError("not a valid file name", place) from None
    note_read(path)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB", place)
    return data


def read_text(path: str | os.PathLike[str]) -> str:
    """The decoded text of a file. Raises `InputError` if it cannot be read or is not text."""
    return legible(read_exact_text(path))


def read_exact_text(path: str | os.PathLike[str]) -> str:
    """Like `read_text`, but a byte that is not UTF-8 is kept, as by `surrogateescape`."""
    text = _decode_exactly(read_bytes(path))
    if "\0" in text:
        raise InputError("not a text file: it contains a null byte", Location(os.fspath(path)))
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    if b"\0" not in sample:
        return None
    # Without a mark, source text gives itself away by being mostly ASCII.
    for _, encoding in _MARKS:
        text = sample.decode(encoding, "replace")
        if 2 * sum(" " <= c <= "~" or c in "\t\r\n" for c in text) > len(text):
            return encoding
    return None
