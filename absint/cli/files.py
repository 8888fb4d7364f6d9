"""Keeps a command's outputs apart from its inputs and from each other."""

import os
import stat
from collections.abc import Hashable

from absint.cli.console import complain
from absint.cli.writing import descriptor, write
from absint.frontend.source import InputError


class Files:
    """What one command reads and writes. A clash is refused as soon as it is known."""

    def __init__(self) -> None:
        self._inputs: set[Hashable] = set()
        self._outputs: dict[Hashable, str | None] = {}

    def note_input(self, *paths: str) -> None:
        for identity in filter(None, map(_identity, paths)):
            self._inputs.add(identity)
            if identity in self._outputs:
                raise _refusal(self._outputs[identity], "it is an input")

    def reserve(self, path: str | None) -> None:
        """Names an output before the work starts, so that no long run is lost. None is stdout."""
        if path is not None and os.path.isdir(path or "."):
            raise InputError(f"cannot write {path!r}: it is a folder")
        if path is not None and not os.path.isdir(os.path.dirname(path) or "."):
            raise _refusal(path, "its folder does not exist")
        if identity := self._apart_from_inputs(path):
            earlier = self._outputs.get(identity)
            if identity in self._outputs and not (_is_stream(path) and _is_stream(earlier)):
                raise _refusal(path or earlier, "it is another output")
            self._outputs[identity] = path

    def write(self, content: str | bytes, path: str | None) -> None:
        self._apart_from_inputs(path)
        write(content, path)

    def write_or_explain(self, content: str | None, path: str, why_not: str) -> None:
        if content is None:
            complain(f"{path} was not written: {why_not}")
        else:
            self.write(content, path)

    def _apart_from_inputs(self, path: str | None) -> Hashable:
        identity = _identity(1 if path is None else path)
        if identity in self._inputs:
            raise _refusal(path, "it is an input")
        return identity


def _refusal(path: str | None, reason: str) -> InputError:
    return InputError(f"cannot write {path or 'standard output'}: {reason}")


def _is_stream(path: str | None) -> bool:
    """Whether writes to it follow each other, so that several outputs may share it."""
    return path is None or descriptor(path) is not None


def _identity(file: str | int) -> Hashable:
    """The same for all the names of one file, be they links of either kind.

    None for a pipe or device, which holds nothing that could be lost.
    """
    try:
        status = os.stat(file)
    except OSError:
        return os.path.realpath(file) if isinstance(file, str) else None
    except ValueError:  # not a file name
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
