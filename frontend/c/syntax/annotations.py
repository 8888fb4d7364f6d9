"""Finds the ACSL comments of a unit, and expands the macros in them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from absint.frontend.c.syntax.nodes import Annotation
from absint.frontend.c.syntax.preprocess import preprocess
from absint.frontend.c.syntax.preprocess.headers import Headers
from absint.frontend.c.syntax.preprocess.job import MARKER, Job, Preprocessed
from absint.frontend.c.syntax.tokens import blank_comments
from absint.frontend.contracts.comments import KEYWORDS
from absint.frontend.source import InputError

_PIECE = re.compile(
    r"""/\*@(?P<block>.*?)\*/|(?P<lines>//@[^\n]*(?:\n[ \t]*//@[^\n]*)*)"""
    r"""|/\*.*?\*/|//[^\n]*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'""",
    re.DOTALL,
)
_OPENING = re.compile(rf"\s*(?:{'|'.join(KEYWORDS)})\b|[^;]*\\[^;]*;")
_END_OF_HEAD = re.compile(r"[;{}]")
_MARK = "__absint_annotation"
_NEW_LINE = "__absint_line"
_BACKSLASH = "__absint_backslash_"


def annotations(job: Job, unit: Preprocessed, headers: Headers) -> tuple[Annotation, ...]:
    sources = {**unit.sources, job.name: job.source}
    found = [each for name, text in sources.items() for each in _comments(name, text)]
    return tuple(_expanded(job, headers, found) if found else ())


def _comments(name: str, text: str) -> Iterator[Annotation]:
    if "/*@" not in text and "//@" not in text:
        return
    code = blank_comments(text).split("\n")
    for match in _PIECE.finditer(text):
        body = match["block"] or (match["lines"] or "").replace("//@", " ")
        body = re.sub(r"//.*", "", body).replace("@", " ")
        if _OPENING.match(body):  # Doxygen and Splint have such comments too
            first, end = (text.count("\n", 0, at) + 1 for at in match.span())
            before = match.end() - text.rfind("\n", 0, match.end()) - 1
            rest = [code[end - 1][before:], *code[end:]]
            head = next((i for i, line in enumerate(rest) if _END_OF_HEAD.search(line)), 0)
            yield Annotation(name, first, body, (end, before), end + head)


def _expanded(job: Job, headers: Headers, found: list[Annotation]) -> list[Annotation]:
    """With the macros as they are at the end of the unit."""
    texts = (
        each.text.replace("..", " .. ").replace("\\", _BACKSLASH).replace("\n", f" {_NEW_LINE} ")
        for each in found
    )
    extra = "".join(f"\n{_MARK} {text}" for text in texts)
    try:
        output = preprocess(replace(job, text=f"{job.text}\n{extra}\n"), headers).text
    except InputError:
        return found
    parts = MARKER.sub("", output).replace("\n", " ").split(_MARK)[1:]
    if len(parts) != len(found):
        return found
    return [
        replace(each, text=part.replace(_NEW_LINE, "\n").replace(_BACKSLASH, "\\"))
        for each, part in zip(found, parts, strict=True)
    ]
