"""The macros of a source file, which would rewrite an annotation that mentions their names."""

import os
import re
from collections.abc import Iterator, Sequence

from absint.frontend.c.syntax.tokens import blank_comments
from absint.frontend.text import read_text

_DIRECTIVE = re.compile(
    r"^[ \t]*#[ \t]*(?:(?P<verb>define|undef)[ \t]+(?P<name>[\w$]+)(?![\w$(])(?P<body>.*)"
    r'|include[ \t]*["<](?P<header>[^">\0\n]+))',
    re.MULTILINE,
)
_CONDITIONAL = re.compile(r"^[ \t]*#[ \t]*(if|endif)", re.MULTILINE)


class Macros:
    """Those without parameters, in the file and the user's headers, whichever way `#if` goes."""

    def __init__(self, file: str, include_dirs: Sequence[str] = ()) -> None:
        self._include_dirs = include_dirs
        self._seen: set[str] = set()
        self._changes = list(self._read(file, 0))

    def at(self, line: int) -> set[str]:
        defined = {name: is_defined for at, name, is_defined in self._changes if at < line}
        return {name for name, is_defined in defined.items() if is_defined}

    def _read(self, file: str, depth: int) -> Iterator[tuple[int, str, bool]]:
        self._seen.add(os.path.realpath(file))
        text = blank_comments(read_text(file))
        line, nesting, position = 1, 0, 0
        for found in _DIRECTIVE.finditer(text):
            passed, position = text[position : found.start()], found.start()
            line += passed.count("\n")
            nesting += sum(1 if word == "if" else -1 for word in _CONDITIONAL.findall(passed))
            if found["verb"] == "define" and found["body"].strip() != found["name"]:
                yield line, found["name"], True
            elif found["verb"] == "undef" and not nesting:
                yield line, found["name"], False
            elif found["header"] and depth < 50:
                paths = (
                    os.path.join(d, found["header"])
                    for d in (os.path.dirname(file), *self._include_dirs)
                )
                header = next(filter(os.path.isfile, paths), None)
                if header and os.path.realpath(header) not in self._seen:
                    changes = self._read(header, depth + 1)
                    yield from ((line, name, True) for _, name, is_defined in changes if is_defined)
