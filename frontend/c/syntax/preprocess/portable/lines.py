"""Text to lines of preprocessing tokens: translation phases 1 to 3 (C11 5.1.1.2)."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from absint.frontend.c.command.settings import Settings
from absint.frontend.c.syntax.tokens import TOKEN

# pcpp knows the first three by these names.
SPACE, NAME, STRING, OTHER = "CPP_WS", "CPP_ID", "CPP_STRING", "OTHER"
PAINTED = "PAINTED"
"""A name that was met within its own macro's expansion, and so is never expanded."""
BARRIER = "BARRIER"
"""Stands for a directive, which keeps a macro's name from the parenthesis that follows."""

_TRIGRAPHS = dict(zip("=(/)'<!>-", "#[\\]^{|}~", strict=True))
_SPLICE = re.compile(r"\\[ \t\f\v]*\n")
_NAME = re.compile(r"(?![0-9])(?:[\w$]|[^\x00-\x7f]|\\[uU])+")
_HASHES = ("#", "%:")
_PUNCTUATORS = r"##|%:%:|%:|\["


@dataclass(slots=True)
class Token:
    """The fields have the names that pcpp reads."""

    type: str
    value: str
    source: str = ""
    lineno: int = 0

    def at(self, place: "Token") -> "Token":
        return Token(self.type, self.value, place.source, place.lineno)


class PreprocessingError(Exception):
    def __init__(self, message: str, token: Token) -> None:
        super().__init__(message)
        self.token = token


def read_lines(text: str, source: str, settings: Settings) -> Iterator[list[Token]]:
    """Each ends with a newline. A run of spaces and comments is one space."""
    if settings.has_trigraphs:
        text = re.sub(r"\?\?([=(/)'<!>-])", lambda found: _TRIGRAPHS[found[1]], text)
    text, line_starts = _spliced(text + "\n")
    is_c90 = settings.is_strict and settings.edition in ("90", "94")
    space = rf"[ \t\f\v]+|/\*(?s:.*?)\*/|//{'(?![*])' if is_c90 else ''}.*"
    line: list[Token] = []
    for found in re.finditer(rf"((?:{space})++)|\n|{_PUNCTUATORS}|{TOKEN.pattern}", text, re.A):
        value = " " if found[1] else found[0]
        token = Token(type_of(value), value, source, bisect_right(line_starts, found.start()))
        if value == "/*":
            raise PreprocessingError("unterminated comment", token)
        line.append(token)
        if value == "\n":
            yield line
            line = []


def _spliced(text: str) -> tuple[str, list[int]]:
    """The text with continued lines joined, and where each line of the file starts in it."""
    parts = _SPLICE.split(text)
    starts, offset = [], 0
    for part in parts:
        starts += [offset, *(offset + found.end() for found in re.finditer("\n", part))]
        offset += len(part)
    return "".join(parts) + "\n", starts


def type_of(text: str) -> str:
    if text in (" ", "\n"):
        return SPACE
    return NAME if _NAME.fullmatch(text) else STRING if text.startswith('"') else OTHER


def is_one_token(text: str) -> bool:
    found = re.match(f"{_PUNCTUATORS}|{TOKEN.pattern}", text, re.ASCII)
    return found is not None and found[0] == text != "/*"


def is_hash(token: Token) -> bool:
    return token.value in _HASHES


def is_paste(token: Token) -> bool:
    return token.value in ("##", "%:%:")


def without_spaces(tokens: Iterable[Token]) -> list[Token]:
    return [token for token in tokens if token.type != SPACE]


def stripped(tokens: list[Token]) -> list[Token]:
    kept = [index for index, token in enumerate(tokens) if token.type != SPACE]
    return tokens[kept[0] : kept[-1] + 1] if kept else []


def spelling(tokens: Iterable[Token]) -> str:
    return "".join(token.value for token in tokens)
