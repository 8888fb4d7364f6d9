"""pcpp, which runs the directives and keeps the macros, with gcc's rules for all else."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NoReturn

import pcpp

from absint.frontend.c.syntax.preprocess.job import Job, prepared
from absint.frontend.c.syntax.preprocess.portable import conditions
from absint.frontend.c.syntax.preprocess.portable.expansion import Expander, Operator
from absint.frontend.c.syntax.preprocess.portable.lines import (
    BARRIER,
    NAME,
    OTHER,
    PAINTED,
    SPACE,
    STRING,
    PreprocessingError,
    Token,
    is_hash,
    read_lines,
    spelling,
    without_spaces,
)
from absint.frontend.c.syntax.preprocess.portable.search import Found, SearchPath
from absint.frontend.c.types.model import DataModel
from absint.frontend.text import read_exact_text

PRAGMA = "PRAGMA"
"""The type of a token that holds a whole `#pragma` line."""

_MAX_DEPTH = 200
_HEADER = re.compile(r'"[^"]+"|<[^>]+>')
_SAVED_MACRO = re.compile(r'(push|pop)_macro *\( *"(.*)" *\)')
_CAPABILITIES = ("__has_attribute", "__has_c_attribute", "__has_cpp_attribute", "__has_builtin")


class Preprocessor(pcpp.Preprocessor):  # type: ignore[misc]
    """The tokens, expansion, arithmetic and search of pcpp itself differ from gcc's."""

    def __init__(self, job: Job, standard_directories: list[str]) -> None:
        super().__init__()
        self.macros.clear()
        self.rewrite_paths: list[tuple[str, str]] = []
        self.auto_pragma_once_enabled = self.expand_filemacro = False
        self.texts = {job.path: job.source}
        self._job = job
        self._standard = tuple(os.path.join(directory, "") for directory in standard_directories)
        self._search = SearchPath(job.settings.search, standard_directories)
        self._open: list[Found] = []
        self._saved: dict[str, list[Any]] = defaultdict(list)
        self._computed = self._computed_macros()
        self._queries: dict[str, Operator] = dict.fromkeys(_CAPABILITIES, self._has_capability)
        self._queries |= dict.fromkeys(("__has_include", "__has_include_next"), self._has_include)
        self._expander = Expander(self.macros, self._computed, job.settings.is_strict, job.deadline)

    def run(self, file: Found, text: str) -> Iterator[Token]:
        """The output for one file. Its macros stay defined."""
        self._open.append(file)
        # pcpp would replace trigraphs whatever the standard, so they are hidden from it.
        yield from self.parsegen(text.replace("?", "?\0"), file.path, file.path)
        self._open.pop()

    def is_standard(self, path: str) -> bool:
        return path.startswith(self._standard)

    def group_lines(self, input: str, source: str) -> Iterator[list[Token]]:
        for line in read_lines(input.replace("\0", ""), source, self._job.settings):
            words = without_spaces(line)
            if words and is_hash(words[0]):
                self._job.deadline.poll()
                yield [Token(BARRIER, "").at(words[0])]
                line = self._in_older_form(line, words)
            yield line

    def _in_older_form(self, line: list[Token], words: list[Token]) -> list[Token]:
        """A directive as one of those that pcpp knows."""
        words[0].value = "#"
        settings, name = self._job.settings, words[1].value if words[1:] else ""
        has_elifdef = not settings.is_strict or settings.edition in ("2x", "23")
        if name in ("elifdef", "elifndef") and has_elifdef:
            test = [Token(OTHER, "!")] * (name == "elifndef") + [Token(NAME, "defined")]
            operand = [token.at(words[1]) for token in (*test, *words[2:3])]
            return [words[0], Token(NAME, "elif").at(words[1]), *operand, line[-1]]
        if name == "include_next":
            words[1].type, words[1].value = name, "include"
        return line

    def macro_prescan(self, macro: Any) -> None:
        """Bodies stay as they were written."""

    def expand_macros(self, tokens: list[Token]) -> list[Token]:
        return self._expander.expand(tokens, self._queries)

    def evalexpr(self, tokens: list[Token]) -> tuple[bool, None]:
        directive = self.lastdirective
        # pcpp gets here before it has expanded the lines above, so the count would be behind.
        operators = {"defined": self._defined, "__COUNTER__": _refuse, **self._queries}
        expanded = self._expander.expand(tokens, operators)
        if self._job.settings.edition == "23":
            expanded = [_number(1, token) if token.value == "true" else token for token in expanded]
        return conditions.holds(expanded, directive, DataModel(self._job.target)), None

    def include(self, tokens: list[Token], line: list[Token]) -> Iterator[Token]:
        directive = without_spaces(line)[1]
        header = self._header(tokens, directive)
        file = self._search.find(header, self._open[-1], directive.type == "include_next")
        if file is None:
            raise PreprocessingError(f"{header[1:-1]}: No such file or directory", directive)
        if len(self._open) > _MAX_DEPTH:
            raise PreprocessingError(f"#include is nested over {_MAX_DEPTH} deep", directive)
        if not any(os.path.samefile(file.path, once) for once in self._once_files()):
            if file.path not in self.texts:
                self.texts[file.path] = read_exact_text(file.path)
            yield from self.run(file, prepared(self.texts[file.path]))

    def _once_files(self) -> Iterator[str]:
        return filter(os.path.exists, self.include_once)

    def on_unknown_macro_in_defined_expr(self, token: Token) -> bool:
        return token.value in self._computed or token.value in (*self._queries, "_Pragma")

    def on_directive_unknown(
        self, directive: Token, tokens: list[Token], _: bool, preceding: list[Token]
    ) -> bool | None:
        """None passes the line on, here as one token."""
        if directive.value == "error":
            raise PreprocessingError(f"#error {spelling(tokens)}", directive)
        if directive.value == "pragma":
            directive.type, directive.value = PRAGMA, spelling(tokens)
            for token in (*preceding, *tokens):
                token.type = SPACE
            return None
        if directive.value not in ("warning", "ident", "sccs"):
            message = f"the directive #{directive.value} is invalid, or needs a C compiler"
            raise PreprocessingError(message, directive)
        return True

    def on_error(self, file: str, line: int, message: str) -> NoReturn:
        raise PreprocessingError(message, Token(OTHER, "", file, line))

    def obey(self, pragma: Token) -> None:
        """To be called as a pragma comes out: only then are the lines above it expanded."""
        if found := _SAVED_MACRO.match(pragma.value):
            action, name = found.groups()
            if action == "push":
                self._saved[name].append(self.macros.get(name))
            elif self._saved[name]:
                self.macros.pop(name, None)
                if macro := self._saved[name].pop():
                    self.macros[name] = macro

    def _header(self, tokens: list[Token], place: Token) -> str:
        found = _HEADER.match(spelling(tokens))
        found = found or _HEADER.match(spelling(self.expand_macros(tokens)).strip())
        if not found:
            raise PreprocessingError('expected "FILENAME" or <FILENAME>', place)
        return found[0]

    def _defined(self, operator: Token, operand: list[Token]) -> Token:
        if len(operand) != 1 or operand[0].type not in (NAME, PAINTED):
            raise PreprocessingError("'defined' needs a name", operator)
        name = operand[0]
        is_defined = name.value in self.macros or self.on_unknown_macro_in_defined_expr(name)
        return _number(is_defined, operator)

    def _has_include(self, operator: Token, operand: list[Token]) -> Token:
        header, is_next = self._header(operand, operator), operator.value.endswith("_next")
        return _number(self._search.find(header, self._open[-1], is_next) is not None, operator)

    def _has_capability(self, operator: Token, operand: list[Token]) -> Token:
        """The system's headers ask only to choose among equivalent declarations."""
        is_standard = self.is_standard(operator.source)
        return _number(0, operator) if is_standard else _refuse(operator, operand)

    def _computed_macros(self) -> dict[str, Callable[[Token], Token]]:
        job, counter = self._job, count()
        return {
            "__LINE__": lambda at: _number(at.lineno, at),
            "__COUNTER__": lambda at: _number(next(counter), at),
            "__INCLUDE_LEVEL__": lambda at: _number(len(self._open) - 1, at),
            "__FILE__": lambda at: _string(at.source.removeprefix(job.directory + os.sep), at),
            "__FILE_NAME__": lambda at: _string(os.path.basename(at.source), at),
            "__BASE_FILE__": lambda at: _string(os.path.basename(job.name), at),
            "__DATE__": lambda at: _string("Jan  1 1970", at),
            "__TIME__": lambda at: _string("00:00:00", at),
            "__TIMESTAMP__": lambda at: _string("Thu Jan  1 00:00:00 1970", at),
        }


def _refuse(name: Token, operand: list[Token]) -> NoReturn:
    raise PreprocessingError(f"{name.value} needs a C compiler on PATH here", name)


def _number(value: int, place: Token) -> Token:
    return Token(OTHER, str(int(value))).at(place)


def _string(text: str, place: Token) -> Token:
    return Token(STRING, '"' + re.sub(r'["\\]', r"\\\g<0>", text) + '"').at(place)
