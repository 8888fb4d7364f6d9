"""Response files, which hold further words of a command."""

import os
import re
from collections.abc import Iterable, Iterator

from absint.frontend.source import InputError, Location
from absint.frontend.text import read_exact_text

_MOST_NESTED_FILES = 10
_PIECE = re.compile(r"""\\(.?)|'((?:[^'\\]|\\.)*)'?|"((?:[^"\\]|\\.)*)"?""", re.DOTALL)
_WORD = re.compile(rf"""(?:{_PIECE.pattern}|[^\s\\'"])+""", re.DOTALL | re.ASCII)


def with_response_files(words: Iterable[str], directory: str, depth: int = 0) -> Iterator[str]:
    """Each `@FILE` is replaced by its words, also where it is passed on by `-Wp`."""
    for word in words:
        if word.startswith("-Wp,") and ",@" in word:
            for inner in with_response_files(word.split(",")[1:], directory, depth):
                yield from ("-Xpreprocessor", inner)
        elif word.startswith("@"):
            path = os.path.join(directory, word[1:])
            if depth == _MOST_NESTED_FILES:
                raise InputError("response files include each other", Location(path))
            inner_words = _split_response_file(read_exact_text(path))
            yield from with_response_files(inner_words, directory, depth + 1)
        else:
            yield word


def _split_response_file(text: str) -> list[str]:
    """As gcc does: a backslash escapes any character, also between quotes of either kind."""
    return [_PIECE.sub(_unquoted, word[0]) for word in _WORD.finditer(text)]


def _unquoted(piece: re.Match[str]) -> str:
    if piece[1] is not None:
        return piece[1]
    return re.sub(r"(?s)\\(.)", r"\1", piece[2] or piece[3] or "")
