"""Finds loops again in the text of a source file, for formats that point into it."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from absint.frontend.c.syntax.tokens import TOKEN, blank_comments
from absint.results import Invariant

_KEYWORD = re.compile(r"(?:for|while|do)(?![\w$])")
_STATEMENT = re.compile(r"\b(?:for|while|do|goto)\b|;")
_LABEL = re.compile(r"[\w$]+\s*:")
_JUMP_TARGET = re.compile(r"case(?![\w$])|[\w$]+\s*:")
_DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|.)*", re.MULTILINE)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_LOOP_ANNOTATION = re.compile(r"/[*/]@(?=(?:[\s@]|//[^\n]*\n)*loop\b)")
_BOUNDARY = re.compile(r"[;{}:]|\b(?:else|do)\b")

Position = tuple[int, int]
"""A line and a column."""


@dataclass(frozen=True, slots=True)
class Anchor:
    """Where an invariant holds: at a loop's keyword, or after a label that a `goto` returns to."""

    invariant: Invariant
    statement: Position
    keyword: str  # "for", "while", "do" or "goto"; else the invariant's kind
    label_end: Position | None = None
    annotation: Position | None = None  # inside the ACSL annotation that the loop already has
    first: Position | None = None
    """The statement that starts each round of a `do` or `goto` loop, unless a jump leads there."""


class Listing:
    def __init__(self, text: str) -> None:
        """Lines of `text` end with LF."""
        self._text = text
        self._code = _DIRECTIVE.sub(lambda m: re.sub(".", " ", m[0]), blank_comments(text))
        self._starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]

    def anchors(self, invariants: Sequence[Invariant]) -> tuple[list[Anchor], list[Invariant]]:
        """The invariants that have a place in the text, and those whose loops come from macros."""
        copies = Counter((each.line, each.column, each.kind) for each in invariants)
        enclosed = list(self._parentheses())
        anchors, others = [], []
        for each in invariants:
            start = self._starts[min(each.line, len(self._starts)) - 1] + each.column - 1
            is_plain = copies[each.line, each.column, each.kind] == 1 and not any(
                start in r for r in enclosed
            )
            if anchor := is_plain and self._anchor(each, start):
                anchors.append(anchor)
            else:
                others.append(each)
        return anchors, others

    def _anchor(self, invariant: Invariant, start: int) -> Anchor | None:
        if invariant.kind == "line":
            line_start = self._starts[invariant.line - 1]
            ends = (each.end() for each in _BOUNDARY.finditer(self._code, line_start, start))
            at = self._token_after(max(ends, default=line_start))
            before = self._code[:at].rstrip()
            is_whole = at <= start and before.endswith((*";{}:)", "else", "do"))
            return (
                Anchor(invariant, self._position(at), "line", first=self._position(at))
                if is_whole
                else None
            )
        if invariant.kind != "loop":
            at = self._token_after(max(self._code.rfind(end, 0, start) for end in ";}") + 1)
            is_plain = self._code.startswith(invariant.function, start) and not _DIRECTIVE.search(
                self._text, at, start
            )
            has_contract = any(comment[0][2:3] == "@" for comment in self._comments(at))
            return (
                Anchor(invariant, self._position(at), invariant.kind)
                if is_plain and not has_contract
                else None
            )
        if keyword := _KEYWORD.match(self._code, start):
            matches = (_LOOP_ANNOTATION.match(self._text, *c.span()) for c in self._comments(start))
            found = next(filter(None, matches), None)
            annotation = self._position(found.end()) if found else None
            first = self._first_statement(keyword.end()) if keyword[0] == "do" else None
            return Anchor(invariant, self._position(start), keyword[0], None, annotation, first)
        if label := _LABEL.match(self._code, start):
            end, first = self._position(label.end()), self._first_statement(label.end())
            return Anchor(invariant, self._position(start), "goto", end, first=first)
        return None

    def _comments(self, offset: int) -> Iterator[re.Match[str]]:
        """Those between the offset and the code before it."""
        return _COMMENT.finditer(self._text, len(self._code[:offset].rstrip()), offset)

    def _token_after(self, offset: int) -> int:
        token = TOKEN.search(self._code, offset)
        return token.start() if token else offset

    def _first_statement(self, offset: int) -> Position | None:
        """The next statement, or the first within it if that is a block."""
        token = TOKEN.search(self._code, offset)
        if token is None or token[0] == "}" or _JUMP_TARGET.match(self._code, token.start()):
            return None
        if _DIRECTIVE.search(self._text, offset, token.start()):  # it may be switched off
            return None
        inner = self._first_statement(token.end()) if token[0] == "{" else None
        return inner or self._position(token.start())

    def _position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset)
        return line, offset - self._starts[line - 1] + 1

    def _parentheses(self) -> Iterator[range]:
        """Those around statements, which are then a macro's argument or in GNU's `({ })`."""
        opened = []
        for token in TOKEN.finditer(self._code):
            if token[0] == "(":
                opened.append(token.start())
            elif token[0] == ")" and opened:
                start = opened.pop()
                if _STATEMENT.search(self._code, start, token.start()):
                    yield range(start, token.start())
