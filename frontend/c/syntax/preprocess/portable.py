"""Preprocessing by pcpp, for machines without a C compiler."""

import io
import os
from collections.abc import Iterator
from typing import Any, NoReturn

import pcpp

from absint.frontend.c.syntax.preprocess.flags import SEARCH_OPTIONS
from absint.frontend.c.syntax.preprocess.headers import SHIPPED_ROOT, STAND_INS, Headers
from absint.frontend.c.syntax.preprocess.job import Job, Preprocessed, for_preprocessor
from absint.frontend.c.syntax.preprocess.predefined import predefined_macros
from absint.frontend.c.syntax.tokens import TOKEN
from absint.frontend.source import InputError, Location
from absint.frontend.text import read_text
from absint.optimizer.deadline import OutOfTime

_MAX_INCLUDE_DEPTH = 200
_VERSIONS = {"99": "199901L", "9x": "199901L", "11": "201112L", "1x": "201112L", "2x": "202000L"}
_BUILT_IN = (
    *("__STDC__ 1", "__STDC_HOSTED__ 1", "__STDC_UTF_16__ 1", "__STDC_UTF_32__ 1", "__NO_CTYPE 1"),
    *('__DATE__ "Jan  1 1970"', '__TIME__ "00:00:00"'),
)
# Python takes these for line ends, and so does pcpp, but C does not.
_FALSE_LINE_ENDS = dict.fromkeys(map(ord, "\f\v\x1c\x1d\x1e\x85\u2028\u2029"), " ")
_SPACES = ("CPP_WS", "CPP_COMMENT1", "CPP_COMMENT2")


def run_pcpp(job: Job, headers: Headers) -> Preprocessed:
    try:
        return _Preprocessor(job, headers).run()
    except (InputError, OutOfTime):
        raise
    except Exception as error:  # pcpp meets malformed directives with whatever Python raises.
        message = f"pcpp cannot preprocess this file ({type(error).__name__}): install a C compiler"
        raise InputError(message, Location(job.name)) from None


class _Preprocessor(pcpp.Preprocessor):  # type: ignore[misc]
    def __init__(self, job: Job, headers: Headers) -> None:
        super().__init__()
        self._job = job
        self._main = job.path
        self.rewrite_paths: list[tuple[str, str]] = []
        self._texts = {self._main: job.text}
        self._standard_directories = headers.directories(has_compiler=False)
        self.auto_pragma_once_enabled = False
        search = sorted(job.flags.search, key=lambda pair: SEARCH_OPTIONS.index(pair[0]))
        self.path = [path for _, path in search] + self._standard_directories

    def run(self) -> Preprocessed:
        job = self._job
        self._define_macros()
        numbers: dict[str, int] = {}
        text = "".join(self._render(self._tokens(), numbers))
        job.check_output_size(len(text))
        standard = [p for p in self._texts if p.startswith(tuple(self._standard_directories))]
        return Preprocessed(
            job.name,
            text,
            files={str(number): job.display_name(path) for path, number in numbers.items()},
            sources={job.display_name(p): t for p, t in self._texts.items() if p not in standard},
            uses_stand_ins=any(path.startswith(STAND_INS) for path in standard),
            uses_system_headers=not all(path.startswith(SHIPPED_ROOT) for path in standard),
        )

    def _define_macros(self) -> None:
        standard = self._job.flags.standard
        for definition in _BUILT_IN:
            self.define(definition)
        if not standard.endswith(("89", "90")):
            self.define(f"__STDC_VERSION__ {_VERSIONS.get(standard[-2:], '201710L')}")
        if not standard.startswith("gnu"):
            self.define("__STRICT_ANSI__ 1")
        for name, body in predefined_macros(self._job.target, standard).items():
            self.define(f"{name} {body}")
        for argument in self._job.flags.macros:
            name, has_body, body = argument[2:].partition("=")
            if argument.startswith("-U"):
                self.undef(name)
            else:
                self.define(f"{name} {body if has_body else 1}")

    def _tokens(self) -> Iterator[Any]:
        for option, path in self._job.flags.preludes:
            tokens = list(self.parsegen(f'#include "{path}"\n', self._main, self._main))
            yield from tokens if option == "-include" else ()
        self.parse(self._job.text.translate(_FALSE_LINE_ENDS), self._main)
        yield from iter(self.token, None)

    def _render(self, tokens: Iterator[Any], numbers: dict[str, int]) -> Iterator[str]:
        """Text with a marker before each line. The markers name files by their `numbers`."""
        place = previous = None
        is_directive = False
        for token in tokens:
            if token.type == "CPP_LINECONT" or not token.value:
                continue
            if token.type in _SPACES:
                if token.value == "\n" and is_directive:
                    place, is_directive = None, False
                previous = None
                yield " "
                continue
            if previous is None and not is_directive and place != (token.source, token.lineno):
                place, is_directive = (token.source, token.lineno), token.value == "#"
                yield f'\n# {token.lineno} "{numbers.setdefault(token.source, len(numbers))}"\n'
            elif previous is not None and _would_merge(previous, token):
                yield " "
            previous = token
            yield token.value

    def expand_macros(self, tokens: list[Any], *args: Any, **kwargs: Any) -> Any:
        self._job.deadline.poll()
        return super().expand_macros(tokens, *args, **kwargs)

    def on_file_open(self, is_system_include: bool, includepath: str) -> io.StringIO:
        if not os.path.isfile(includepath):
            raise FileNotFoundError(includepath)
        if self.include_depth > _MAX_INCLUDE_DEPTH:
            self._fail(self.lastdirective, f"#include is nested over {_MAX_INCLUDE_DEPTH} deep")
        text = self._texts.setdefault(includepath, for_preprocessor(read_text(includepath)))
        return io.StringIO(text.translate(_FALSE_LINE_ENDS))

    def on_directive_unknown(self, directive: Any, toks: list[Any], *_: Any) -> bool | None:
        if directive.value == "error":
            self._fail(directive, "#error " + "".join(token.value for token in toks).strip())
        if directive.value not in ("pragma", "warning", "ident", "sccs"):
            self._fail(directive, f"invalid preprocessing directive #{directive.value}")
        return None if directive.value == "pragma" else True

    def on_error(self, file: str, line: int, msg: str) -> NoReturn:
        raise InputError(msg, Location(self._job.display_name(file or self._main), line, 1))

    def _fail(self, token: Any, message: str) -> NoReturn:
        self.on_error(token.source, token.lineno, message)


def _would_merge(left: Any, right: Any) -> bool:
    """Whether tokens that only a macro brought together would read as one, as in `-NEGATIVE`."""
    if getattr(left, "expanded_from", None) == getattr(right, "expanded_from", None):
        return False
    return (
        left.type != "CPP_INTEGER" and left.value not in TOKEN.findall(left.value + right.value)[:1]
    )
