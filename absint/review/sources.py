"""The text of the analysed files, and their names within the repository."""

import os
import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from absint.frontend.c.syntax.tokens import TOKEN, blank_comments
from absint.frontend.source import InputError
from absint.frontend.text import normalise, read_text

Position = tuple[int, int]
"""A line and a column."""

_DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|.)*", re.MULTILINE)
_HEADS = ("if", "while", "switch", "for")
_REACH = 2_000  # characters around a place, so that a huge statement costs no more than another


def repository_root() -> Path:
    """That of the working directory, or else the working directory itself."""
    here = Path.cwd().resolve()
    return next((each for each in (here, *here.parents) if os.path.exists(each / ".git")), here)


def repository_path(file: str, root: Path) -> Path:
    """With symbolic links resolved. It is absolute if the file lies outside."""
    path = Path(os.path.realpath(file))
    return path.relative_to(root) if path.is_relative_to(root) else path


class SourceText:
    def __init__(self, text: str) -> None:
        self.text = text

    @cached_property
    def code(self) -> str:
        """With spaces for comments and directives."""
        return _DIRECTIVE.sub(lambda m: re.sub(".", " ", m[0]), blank_comments(self.text))

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]

    @cached_property
    def _boundaries(self) -> list[int]:
        ends = (token.start() for token in TOKEN.finditer(self.code) if token[0] in ";{}")
        return [-1, *ends, len(self.code)]

    def position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset)
        return line, offset - self._starts[line - 1] + 1

    def token_at(self, at: Position) -> str | None:
        found = TOKEN.match(self.code, self._offset(at))
        return found[0] if found else None

    def statement(self, at: Position) -> list[str]:
        """The tokens between the semicolons or braces around the place."""
        return [token[0] for token in self._around(self._offset(at))]

    def names_in_function(self, at: Position) -> set[str]:
        offset, start, depth = self._offset(at), 0, 0
        for boundary in self._boundaries[1:-1]:
            depth += {"{": 1, "}": -1}.get(self.code[boundary], 0)
            if depth <= 0 and boundary >= offset:
                return set(TOKEN.findall(self.code, start, boundary))
            start = boundary if depth <= 0 else start
        return set(TOKEN.findall(self.code, start))

    def full_expression(self, at: Position) -> Position:
        """The start of the statement around the place, or of the condition that it lies in."""
        offset = self._offset(at)
        start, previous, heads = None, "", list[bool]()
        for token in self._around(offset):
            start = token.start() if start is None else start
            if token.start() >= offset:
                break
            if token[0] == "(":
                heads.append(previous in _HEADS)
            opens = token[0] == "(" and heads[-1]
            closes = token[0] == ")" and (not heads or heads.pop())
            is_label = token[0] == ":" and "?" not in self.code[start : token.start()]
            if opens or closes or is_label or token[0] in ("else", "do"):
                start = None
            previous = token[0]
        return at if start is None else self.position(start)

    def last_character(self, at: Position, expression: str = "") -> Position | None:
        """Where the expression ends that has a token at the place.

        If the text there is another, as with a macro, that token and its arguments stand for it.
        """
        offset = self._offset(at)
        tokens = [token for token in self._around(offset) if token.start() >= offset]
        if not tokens:
            return None
        plain = [index for index, token in enumerate(tokens) if token[0] not in "()"]
        written = [tokens[index][0] for index in plain]
        wanted = [word for word in TOKEN.findall(expression) if word not in "()"]
        tails = (wanted[skipped:] for skipped in range(len(wanted)))
        last = next((plain[len(tail) - 1] for tail in tails if written[: len(tail)] == tail), 0)
        if [token[0] for token in tokens[last + 1 : last + 2]] == ["("]:
            last += 1
        depths = accumulate((token[0] in ("(", "[")) - (token[0] in ")]") for token in tokens)
        closed = (index for index, depth in enumerate(depths) if index >= last and depth <= 0)
        return self.position(tokens[next(closed, last)].end() - 1)

    def _offset(self, at: Position) -> int:
        start = self._starts[min(max(at[0], 1), len(self._starts)) - 1]
        return min(start + max(at[1], 1) - 1, len(self.code))

    def _around(self, offset: int) -> list[re.Match[str]]:
        after = bisect_left(self._boundaries, offset)
        start, end = self._boundaries[after - 1] + 1, self._boundaries[after]
        return list(
            TOKEN.finditer(self.code, max(start, offset - _REACH), min(end, offset + _REACH))
        )


class Sources(dict[str, SourceText]):
    """Each file is read on first use. One that cannot be read again, such as a pipe, is empty."""

    def __init__(self, given: Mapping[str, str] | None = None) -> None:
        super().__init__({name: SourceText(normalise(t)) for name, t in (given or {}).items()})

    def __missing__(self, file: str) -> SourceText:
        try:
            text = read_text(file) if os.path.isfile(file) else ""
        except InputError:
            text = ""
        return self.setdefault(file, SourceText(text))
