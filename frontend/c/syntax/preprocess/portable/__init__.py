"""Preprocessing on top of pcpp, for machines without a C compiler."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from absint.frontend.c.syntax.preprocess.headers import SHIPPED_ROOT, STAND_INS, Headers
from absint.frontend.c.syntax.preprocess.job import Job, Preprocessed, inclusion
from absint.frontend.c.syntax.preprocess.portable.directives import PRAGMA, Preprocessor
from absint.frontend.c.syntax.preprocess.portable.lines import (
    BARRIER,
    SPACE,
    PreprocessingError,
    Token,
)
from absint.frontend.c.syntax.preprocess.portable.search import Found
from absint.frontend.source import InputError, Location
from absint.frontend.text import legible
from absint.optimizer.deadline import OutOfTime

_COMMAND_LINE = "<command-line>"
# As a directive, each of these is obeyed. pcpp has expanded the lines below an operator by then.
_LATE_PRAGMA = re.compile(r'L?" *(?:push_macro|pop_macro|once)\b')


def run_pcpp(job: Job, headers: Headers) -> Preprocessed:
    if job.settings.processor:
        message = f"the macros of {job.settings.processor[0]} are not known without a C compiler"
        raise InputError(message, Location(job.name))
    try:
        return _run(job, Preprocessor(job, headers.directories(job.target, has_compiler=False)))
    except PreprocessingError as error:
        file, line = error.token.source, error.token.lineno
        in_file = Location(job.display_name(file), line, 1)
        place = Location(job.name) if file == _COMMAND_LINE else in_file
        raise InputError(legible(str(error)), place) from None
    except (InputError, OutOfTime):
        raise
    except Exception as error:  # pcpp meets malformed directives with whatever Python raises.
        message = f"pcpp cannot preprocess this file ({type(error).__name__}): install a C compiler"
        raise InputError(message, Location(job.name)) from None


def _run(job: Job, preprocessor: Preprocessor) -> Preprocessed:
    def tokens(path: str, text: str) -> Iterator[Token]:
        for token in preprocessor.run(Found(path), text):
            if token.type == PRAGMA:
                preprocessor.obey(token)
            if token.type not in (SPACE, BARRIER):
                yield token

    for _ in tokens(_COMMAND_LINE, "".join(_definitions(job))):
        pass
    preludes = tokens(_COMMAND_LINE, "".join(_inclusions(job, "-include")))
    numbers: dict[str, int] = {}
    text = "".join(_render(chain(preludes, tokens(job.path, job.text)), numbers))
    job.check_output_size(len(text))
    texts = preprocessor.texts
    standard = [path for path in texts if preprocessor.is_standard(path)]
    return Preprocessed(
        job.name,
        text,
        files={str(number): job.display_name(path) for path, number in numbers.items()},
        sources={job.display_name(path): texts[path] for path in texts if path not in standard},
        uses_stand_ins=any(path.startswith(STAND_INS) for path in standard),
        uses_system_headers=not all(path.startswith(SHIPPED_ROOT) for path in standard),
        by_pcpp=True,
    )


def _definitions(job: Job) -> Iterator[str]:
    """A comment ends each line, so that a final backslash does not continue it."""
    yield from (f"#define {name} {body}\n" for name, body in job.predefined.items())
    for option, definition in job.settings.macros:
        name, has_body, body = definition.partition("=")
        is_defined = option == "-D"
        yield (
            f"#define {name} {body if has_body else 1} /**/\n" if is_defined else f"#undef {name}\n"
        )
    yield from _inclusions(job, "-imacros")


def _inclusions(job: Job, option: str) -> Iterator[str]:
    return (inclusion(file) for name, file in job.settings.preludes if name == option)


def _render(tokens: Iterable[Token], numbers: dict[str, int]) -> Iterator[str]:
    """Text with a marker before each line. The markers name files by their `numbers`."""
    place = None
    last_two = ("", "")
    for token in tokens:
        if last_two == ("_Pragma", "(") and _LATE_PRAGMA.match(token.value):
            raise PreprocessingError(f"_Pragma({token.value}) needs a C compiler on PATH", token)
        last_two = (last_two[1], token.value)
        if place != (token.source, token.lineno):
            place = (token.source, token.lineno)
            yield f'\n# {token.lineno} "{numbers.setdefault(token.source, len(numbers))}"\n'
        if token.type == PRAGMA:
            place = None
        yield f"#pragma {token.value}" if token.type == PRAGMA else f"{token.value} "
