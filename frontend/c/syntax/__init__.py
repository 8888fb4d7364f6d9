"""C text to a syntax tree, which `nodes` describes."""

import os
import re

from absint.frontend.c.options import COptions
from absint.frontend.c.syntax.annotations import annotations
from absint.frontend.c.syntax.dialect import parse
from absint.frontend.c.syntax.lexer import tokenize
from absint.frontend.c.syntax.nesting import recursion_room
from absint.frontend.c.syntax.nodes import FileAST
from absint.frontend.c.syntax.preprocess import preprocess
from absint.frontend.c.syntax.preprocess.assumptions import assumptions
from absint.frontend.c.syntax.preprocess.headers import Headers, system_has_library
from absint.frontend.c.syntax.preprocess.job import Job, Preprocessed
from absint.frontend.c.syntax.tokens import blank_comments, keywords
from absint.frontend.ir.sites import Assumption
from absint.frontend.source import InputError, Location
from absint.frontend.text import normalise, read_exact_text
from absint.optimizer.deadline import Deadline

__all__ = ["parse_file", "parse_text"]

_DEFAULT_OPTIONS = COptions()
_NO_DEADLINE = Deadline()
_FEATURE_REQUEST = re.compile(r"(?:define\s+|-D)_(?:\w+_SOURCE|FILE_OFFSET_BITS|TIME_BITS)")
_CONDITION = re.compile(r"^[ \t]*#[ \t]*(?:el)?if(?:n?def)?\b((?:\\\n|.)*)", re.MULTILINE)
_NOT_OF_THE_LIBRARY = re.compile(
    r"[0-9]\w*|defined|N?DEBUG|__cplusplus|(?!_[A-Z_]+_H$)\w+_(?:H|INCLUDED)_*"
)
_NEEDS_NO_HEADER = re.compile(r"__|(?:assert|assume|reach_error)$")


def parse_file(
    path: str | os.PathLike[str],
    options: COptions = _DEFAULT_OPTIONS,
    deadline: Deadline = _NO_DEADLINE,
) -> FileAST:
    """Preprocess and parse a file. Raises `InputError` or `OutOfTime`."""
    return parse_text(read_exact_text(path), os.fspath(path), options, deadline)


def parse_text(
    text: str,
    name: str = "<text>",
    options: COptions = _DEFAULT_OPTIONS,
    deadline: Deadline = _NO_DEADLINE,
) -> FileAST:
    """Like `parse_file`, for a file called `name` that holds `text`.

    The shipped C library headers serve a unit for which they are enough. Any other unit is read
    with the system's headers throughout, because two C libraries do not mix.
    """
    job = Job.of(normalise(text), name, options, deadline)
    with recursion_room():
        if not system_has_library(job.target):
            return _parse(job, preprocess(job, Headers.SHIPPED))[0]
        tree, is_complete = _with_shipped_headers(job)
        if tree is not None and is_complete:
            return tree
        try:
            return _parse(job, preprocess(job, Headers.SYSTEM))[0]
        except InputError as error:
            if tree is None:
                raise
            text = f"absint's own headers stand in for the system's, which fail: {error}"
            tree.assumptions += (Assumption(Location(name), text),)
            return tree


def _with_shipped_headers(job: Job) -> tuple[FileAST | None, bool]:
    """The tree, if there is one, and whether the system's headers have nothing to add to it."""
    try:
        unit = preprocess(job, Headers.SHIPPED)
    except InputError:
        return None, False
    if unit.uses_system_headers:
        return None, False
    if not unit.uses_stand_ins:
        return _parse(job, unit)[0], True
    try:
        tree, undeclared = _parse(job, unit)
    except InputError:
        return None, False
    texts = [*unit.sources.values(), *(f"-D{value}" for _, value in job.settings.macros)]
    is_declared = all(map(_NEEDS_NO_HEADER.match, undeclared))
    return tree, is_declared and not any(map(_may_ask_about_the_library, texts))


def _may_ask_about_the_library(text: str) -> bool:
    """Whether the text selects features, or tests a macro that a full library might define."""
    text = blank_comments(text)
    tested = re.findall(r"\w+", " ".join(_CONDITION.findall(text)))
    return bool(_FEATURE_REQUEST.search(text)) or not all(
        map(_NOT_OF_THE_LIBRARY.fullmatch, tested)
    )


def _parse(job: Job, unit: Preprocessed) -> tuple[FileAST, set[str]]:
    tokens = tokenize(unit, keywords(job.settings.standard), job.deadline)
    tree, undeclared = parse(tokens, job.settings.standard, job.deadline)
    tree.assumptions, tree.wraps = tuple(assumptions(job, unit)), job.settings.wraps
    headers = Headers.SYSTEM if unit.uses_system_headers else Headers.SHIPPED
    tree.annotations = annotations(job, unit, headers)
    return tree, undeclared
