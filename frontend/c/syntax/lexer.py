"""Preprocessed text to tokens that point into the user's files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from absint.frontend.c.syntax.columns import SourceFile
from absint.frontend.c.syntax.preprocess.job import MARKER, Preprocessed
from absint.frontend.c.syntax.tokens import TOKEN, Spellings, Token, classify
from absint.frontend.text import legible
from absint.optimizer.deadline import Deadline

_DIRECTIVE = re.compile(r"\s*#\s*(pragma|ident|sccs)\b\s*(.*)")
_NOT_FOR_THE_GRAMMAR = frozenset({"PRAGMA", "_PRAGMA", "__EXTENSION__", "INVALID"})
_POLL_MASK = 0x3FFF

_Line = tuple[str, int, str]
"""The file and the line that a line of preprocessed text comes from, and that text."""


@dataclass(slots=True)
class Tokens:
    stream: list[Token] = field(default_factory=list)
    """Ends with a token of type `EOF`."""
    pragmas: dict[int, list[Token]] = field(default_factory=dict)
    """By the index of the token that follows. They stay out of the stream: they occur anywhere."""


def tokenize(unit: Preprocessed, keywords: Spellings, deadline: Deadline) -> Tokens:
    spellings = dict(keywords)
    sources = {name: SourceFile(text) for name, text in unit.sources.items()}
    runs = [
        (place, [text for _, _, text in lines])
        for place, lines in groupby(_lines(unit), key=lambda line: line[:2])
    ]
    tokens: list[Token] = []
    for ((file, line), texts), (following, _) in pairwise([*runs, (("", 0), [])]):
        deadline.poll()
        found = [t for text in texts for t in _scan(file, line, text, spellings, deadline)]
        source = sources.get(file)
        if source and not source.has_line(line, texts):
            source.place(found, line, following[1] if following[0] == file else 0, spellings)
        tokens += found
    last = tokens[-1] if tokens else Token(unit.name, 1, 1, "EOF", "")
    tokens.append(Token(last.file, last.line, last.column + len(last.value), "EOF", ""))
    return _set_pragmas_aside(tokens)


def _lines(unit: Preprocessed) -> Iterator[_Line]:
    file, number = unit.name, 1
    for text in unit.text.split("\n"):
        if text.startswith("# ") and (marker := MARKER.match(text)):
            file, number = unit.files.get(marker[2], marker[2]), int(marker[1])
            continue
        if text and not text.isspace():
            yield file, number, text
        number += 1


def _scan(file: str, line: int, text: str, spellings: Spellings, deadline: Deadline) -> list[Token]:
    if "#" in text and (directive := _DIRECTIVE.match(text)):
        pragma = Token(file, line, text.index("#") + 1, "PRAGMA", legible(directive[2].strip()))
        return [pragma] if directive[1] == "pragma" else []
    tokens = []
    for count, match in enumerate(TOKEN.finditer(text), 1):
        spelling = match[0]
        kind, value = spellings.get(spelling) or spellings.setdefault(spelling, classify(spelling))
        tokens.append(Token(file, line, match.start() + 1, kind, value))
        if not count & _POLL_MASK:
            deadline.poll()
    return tokens


def _set_pragmas_aside(tokens: list[Token]) -> Tokens:
    result = Tokens()
    remaining = iter(tokens)
    for token in remaining:
        if token.type not in _NOT_FOR_THE_GRAMMAR:
            result.stream.append(token)
        elif token.type == "INVALID":
            raise token.error(token.value)
        elif token.type != "__EXTENSION__":
            pragma = token if token.type == "PRAGMA" else _pragma_operator(token, remaining)
            result.pragmas.setdefault(len(result.stream), []).append(pragma)
    return result


def _pragma_operator(keyword: Token, remaining: Iterator[Token]) -> Token:
    opening, literal, closing = (next(remaining, keyword) for _ in range(3))
    if (opening.type, literal.type, closing.type) != ("LPAREN", "STRING_LITERAL", "RPAREN"):
        raise keyword.error("_Pragma takes a string literal in parentheses")
    text = re.sub(r'\\([\\"])', r"\1", literal.value.partition('"')[2][:-1])
    return Token(keyword.file, keyword.line, keyword.column, "PRAGMA", text.strip())
