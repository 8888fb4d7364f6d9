"""Picks out of a compiler's arguments those that steer preprocessing."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

from absint.frontend.c.options import COptions
from absint.frontend.source import InputError

SEARCH_OPTIONS = ("-iquote", "-I", "-isystem", "-idirafter")
_PRELUDE_OPTIONS = ("-include", "-imacros")
_WITH_VALUE = ("-D", "-U", *SEARCH_OPTIONS, *_PRELUDE_OPTIONS)
_IGNORED_WITH_VALUE = ("-o", "-x", "-MF", "-MT", "-MQ", "-Xlinker", "-Xassembler", "-include-pch")
_SHORTHANDS = {"-ansi": "-std=c90", "-pthread": "-D_REENTRANT"}
_CHANGES_TYPES = re.compile(
    r"-f(?:unsigned-char|no-signed-char|short-enums|short-wchar|pack-struct(?:=.*)?"
    r"|unsigned-bitfields)|-m(?:ms-bitfields|align-double|long-double-(?:64|128))"
)
_MACRO = re.compile(r"(?![0-9])[\w$]+(?:\([^()\n\0]*\))?(?:=[^\n\0]*)?")
_STANDARD = re.compile(r"(?:c|gnu)(?:89|9[09x]|1[178x]|2[3x])|iso9899:[0-9]+")


@dataclass(frozen=True, slots=True)
class Flags:
    macros: tuple[str, ...]
    """`-D` and `-U` arguments, each joined to its value."""
    search: tuple[tuple[str, str], ...]
    """One of `SEARCH_OPTIONS`, and an absolute directory."""
    preludes: tuple[tuple[str, str], ...]
    """`-include` or `-imacros`, and a file."""
    standard: str


def read_flags(options: COptions) -> Flags:
    pairs = [
        *(("-I", directory) for directory in options.include_dirs),
        *_options(options.flags),
        *(("-D", definition) for definition in options.defines),
    ]
    for option, value in pairs:
        _check(option, value)
    return Flags(
        macros=tuple(option + value for option, value in pairs if option in ("-D", "-U")),
        search=tuple((o, os.path.realpath(v)) for o, v in pairs if o in SEARCH_OPTIONS),
        preludes=tuple(
            (option, os.path.realpath(value) if os.path.exists(value) else value)
            for option, value in pairs
            if option in _PRELUDE_OPTIONS
        ),
        standard=dict(pairs).get("-std", "gnu17"),
    )


def _options(arguments: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    remaining = (_SHORTHANDS.get(word, word) for word in _unwrapped(arguments))
    for argument in remaining:
        if _CHANGES_TYPES.fullmatch(argument):
            raise InputError(f"the compiler flag {argument} changes C's types and is not supported")
        if argument in _IGNORED_WITH_VALUE:
            next(remaining, None)
        elif argument.startswith(("-std=", "--std=")):
            yield "-std", argument.partition("=")[2]
        elif option := next((o for o in _WITH_VALUE if argument.startswith(o)), None):
            yield option, argument.removeprefix(option) or next(remaining, "")


def _unwrapped(arguments: tuple[str, ...]) -> Iterator[str]:
    for argument in arguments:
        if argument.startswith("-Wp,"):
            yield from argument.split(",")[1:]
        elif argument not in ("-Xpreprocessor", "-Xclang"):
            yield argument


def _check(option: str, value: str) -> None:
    if option in ("-D", "-U") and not _MACRO.fullmatch(value):
        raise InputError(f"{option} needs NAME or NAME=VALUE on one line, not {value!r}")
    if option == "-std" and not _STANDARD.fullmatch(value):
        raise InputError(f"-std={value} is not a C standard")
    if not value or "\0" in value:
        raise InputError(f"{option} needs a path")
