"""The lines at which a user asks for invariants, each written `FILE:LINE`."""

import os
import re
from collections.abc import Iterable, Sequence

from absint.frontend.ir.sites import Points
from absint.frontend.source import InputError
from absint.results import Analysis

_PLACE = re.compile(r"([^\0]+):([1-9][0-9]{0,8})")


def points_at(texts: Iterable[str], files: Sequence[str], functions: bool) -> Points:
    return Points(frozenset(_line(text, files) for text in texts), functions)


def missing_lines(texts: Iterable[str], files: Sequence[str], analysis: Analysis) -> None:
    """Raises `InputError` if a finished analysis has no invariant for one of the lines."""
    invariants = (*analysis.invariants, *analysis.functions)
    found = {(os.path.realpath(each.file), each.line) for each in invariants}
    for text in () if analysis.interrupted else texts:
        if _line(text, files) not in found:
            raise InputError(
                f"at {text}: no statement starts on this line, in any function that may run"
            )


def _line(text: str, files: Sequence[str]) -> tuple[str, int]:
    """A name that is not a file's may be the end of the path of one of the program's files."""
    if not (place := _PLACE.fullmatch(text)):
        raise InputError(f"at {text!r}: expected FILE:LINE, such as main.c:12")
    name = place[1]
    if name not in files and not os.path.isfile(name):
        fitting = [file for file in files if file.endswith(os.sep + name)]
        if len(fitting) != 1:
            problem = "several files have this name" if fitting else "there is no such file"
            raise InputError(f"at {text}: {problem}")
        name = fitting[0]
    return os.path.realpath(name), int(place[2])
