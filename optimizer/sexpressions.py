"""Reads the S-expressions of an SMT-LIB script. Terms stay text, for z3 to parse."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate, pairwise
from operator import indexOf
from typing import NamedTuple

_COMMENT = r";[^\n]*+|\#\|.*?\|\#"
_QUOTED = r'"(?:[^"]|"")*+"|\|(?:[^|\\]|\\.)*+\|'
_LETTER = r'(?:[^\s()";|\#:]|\#(?!\|))'
_WORD = rf"(?::{_LETTER}*+|{_LETTER}++)"  # a keyword needs no space before it
_BLANK = re.compile(rf"(?:\s++|{_COMMENT})*+", re.S)
_TOKEN = re.compile(rf"{_COMMENT}|{_QUOTED}|{_WORD}|[()]", re.S)
_HEAD = re.compile(rf"\({_BLANK.pattern}({_WORD})", re.S)
_UP_TO_BRACKET = re.compile(
    rf'(?:[^()";|\#]++|;[^\n]*+\n|\#\|.*?\|\#|\#(?=[^|])|{_QUOTED})*+', re.S
)
# Most lists are shallow and quote nothing. One match finds their end, with no Python loop.
_SHALLOW_DEPTH = 5
_SHALLOW = re.compile(r'\((?:[^()";|]++|' * _SHALLOW_DEPTH + "(?!)" + r")*+\)" * _SHALLOW_DEPTH)
# In a deeper list, the depth is a running sum over each stretch that quotes nothing.
_UNQUOTED = re.compile(r'[^";|#]*+')
_STRETCH = 4096
_DEPTH_STEPS = bytes({ord("("): 1, ord(")"): 255}.get(code, 0) for code in range(256))
_PLAIN = bytes(code for code in range(256) if code not in b'()";|#')


class Expression(NamedTuple):
    """One S-expression as it was written, and where it starts."""

    text: str
    line: int
    column: int

    @property
    def is_list(self) -> bool:
        return self.text[0] == "("

    @property
    def head(self) -> str:
        """The word that opens a list; empty if there is none."""
        found = _HEAD.match(self.text)
        return found[1] if found else ""

    @property
    def symbol(self) -> str:
        """The name that this spells: `|x|` and `x` are the same."""
        return _unquoted(self.text)

    def items(self) -> list[Expression]:
        """The members of a list."""
        if not self.is_list:
            raise ScriptError(self, f"expected a list, not '{self.text}'")
        return list(Reader(self.line, self.column + 1).read(self.text[1:-1], last=True))

    def symbols(self) -> set[str]:
        """Every name that occurs in it."""
        return set(map(_unquoted, _TOKEN.findall(self.text)))

    def names(self) -> list[str]:
        """The symbols that `:named` introduces in it, as they are written."""
        found = _TOKEN.findall(self.text) if ":named" in self.text else ()
        tokens = [token for token in found if not token.startswith((";", "#|"))]
        return [name for keyword, name in pairwise(tokens) if keyword == ":named"]

    def has_backslash_in_symbol(self) -> bool:
        tokens = _TOKEN.findall(self.text) if "\\" in self.text else ()
        return any(token[0] == "|" and "\\" in token for token in tokens)


class ScriptError(Exception):
    """A malformed command. Whatever follows it may no longer mean what its author meant."""

    def __init__(self, place: Expression, message: str) -> None:
        super().__init__(f"line {place.line} column {place.column}: {message}")
        self.line, self.message = place.line, message


class Refusal(ScriptError):
    """A well-formed question that has no answer. It changes nothing, so the script goes on."""


class Reader:
    """Finds the expressions in text that arrives piece by piece."""

    def __init__(self, line: int = 1, column: int = 1) -> None:
        self._line, self._column = line, column
        self._rest = ""
        # How far the list at the start of `_rest` was scanned, and its depth there.
        self._scanned, self._depth = 0, 0

    def read(self, piece: str, last: bool = False) -> Iterator[Expression]:
        """The expressions that `piece` completes. After the last piece none may stay open."""
        text, done = self._rest + piece, 0
        while (start := _skip(_BLANK, text, done)) < len(text):
            end = self._end(text, start, last)
            if end is None and not last:
                break
            self._advance(text, done, start)
            found = Expression(text[start:end], self._line, self._column)
            if end is None:
                raise ScriptError(found, _unclosed(text[start + self._scanned :]))
            self._advance(text, start, end)
            done = end
            yield found
        self._rest = text[done:]

    def _end(self, text: str, start: int, last: bool) -> int | None:
        if text[start] != "(":
            token = _TOKEN.match(text, start)
            complete = token and (last or token.end() < len(text))
            return token.end() if token and complete else None
        if shallow := not self._depth and _SHALLOW.match(text, start):
            return shallow.end()
        at, depth = start + self._scanned, self._depth
        while (stop := _skip(_UP_TO_BRACKET, text, at)) < len(text) and text[stop] in "()":
            depth += 1 if text[stop] == "(" else -1
            at = stop + 1
            if not depth:
                self._scanned = self._depth = 0
                return at
            stretch = text[at : at + _STRETCH]
            if (length := _closing(stretch, depth)) is not None:
                self._scanned = self._depth = 0
                return at + length
            stretch = stretch[: _skip(_UNQUOTED, stretch, 0)]
            depth += stretch.count("(") - stretch.count(")")
            at += len(stretch)
        self._scanned, self._depth = at - start, depth
        return None

    def _advance(self, text: str, start: int, end: int) -> None:
        if breaks := text.count("\n", start, end):
            self._line += breaks
            self._column = end - text.rfind("\n", start, end)
        else:
            self._column += end - start


def _skip(pattern: re.Pattern[str], text: str, start: int) -> int:
    found = pattern.match(text, start)
    return found.end() if found else start


def _closing(stretch: str, depth: int) -> int | None:
    """The length of the start of `stretch` that closes `depth` open lists and quotes nothing."""
    steps = stretch.encode("ascii", "replace").translate(_DEPTH_STEPS, _PLAIN).partition(b"\0")[0]
    try:
        brackets = indexOf(accumulate(memoryview(steps).cast("b"), initial=depth), 0)
    except ValueError:
        return None
    return len(stretch) - len(stretch.split(")", (brackets + depth) // 2)[-1])


def _unquoted(word: str) -> str:
    return word[1:-1] if word[0] == "|" else word


def _unclosed(tail: str) -> str:
    opener = tail[_skip(_UP_TO_BRACKET, tail, 0) :][:1]
    what = {'"': "a string", "|": "a quoted symbol", "#": "a comment"}.get(opener, "a '('")
    return f"unexpected end of input: {what} is never closed"
