"""Reads compile_commands.json, Clang's JSON compilation database."""

import json
import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from absint.frontend.c.options import COptions
from absint.frontend.source import InputError, Location
from absint.frontend.target import I386, X86_64, Target
from absint.frontend.text import read_text
from absint.project.inputs.paths import beside, shortest
from absint.project.sources import Source

_FILE_NAME = "compile_commands.json"
_C_SUFFIXES = (".c", ".i")
_PATH_OPTIONS = ("-I", "-iquote", "-isystem", "-idirafter")
_PRELUDE_OPTIONS = ("-include", "-imacros")
_TARGETS = {"-m32": I386, "-m64": X86_64}
_X86_LINUX = r"(?:x86_64|amd64|i[3-6]86)-(?:\w+-)?linux(?:-gnu|-musl)?"
_OTHER_TARGET = "is ignored: types have the sizes and signs that they have on x86 Linux"
_CAVEATS = {
    r"-fwrapv|-fno-strict-overflow": "is ignored: signed overflow still ends an execution, so "
    "proofs do not cover executions that wrap",
    r"-fno-delete-null-pointer-checks": "is ignored: a null dereference still ends an execution",
    r"-ffreestanding|-fno-builtin(?:-\w+)?": "is ignored: functions of the C library that the "
    "program does not define keep their standard meaning",
    r"-fopenmp(?:=.*)?": "is ignored: the program is analysed as sequential code",
    r"-ffast-math|-Ofast": "is ignored: floating-point arithmetic follows IEEE 754",
    rf"--target=(?!{_X86_LINUX}$).*": _OTHER_TARGET,
    r"-m(?:x32|16|thumb|arm|big-endian|(?:cpu|mcu)=.*)": _OTHER_TARGET,
    r"--sysroot.*|-isysroot.*": "is ignored: this machine's headers are read",
}
_CROSS_COMPILER = re.compile(rf"(?!{_X86_LINUX}-)(?:[\w.]+-){{2,}}g?cc(?:-[0-9.]+)?|avr-gcc")
_MOST_NESTED_RESPONSE_FILES = 10


@dataclass(frozen=True, slots=True)
class Database:
    sources: tuple[Source, ...]
    notes: tuple[str, ...]  # where the analysis departs from the build


@dataclass(frozen=True, slots=True)
class _Command:
    file: str
    directory: str
    words: tuple[str, ...]


def read_database(
    path: str, wanted: Sequence[str], base: COptions, target: Target | None
) -> Database:
    """The C files among `wanted` files and folders, or all. `target` overrides the build's."""
    path = os.path.join(path, _FILE_NAME) if os.path.isdir(path) else path
    commands = _select(list(_commands(path)), wanted, path)
    sources: dict[str, Source] = {}
    notes: dict[str, None] = {}
    for command in filter(_compiles_c, commands):
        words = list(_expanded(command.words, command.directory))
        options = _options(words, command.directory, base, target)
        if command.file in sources:
            notes[f"{command.file} is compiled more than once; its first command is used"] = None
        else:
            sources[command.file] = Source(command.file, options)
            notes |= dict.fromkeys(_caveats(words))
    if not sources:
        raise InputError("no C file is listed", Location(path))
    if others := sorted({command.file for command in commands} - sources.keys()):
        more = f" and {len(others) - 1} more" if others[1:] else ""
        notes[f"not C, so left out: {others[0]}{more}"] = None
    return Database(tuple(sources[file] for file in sorted(sources)), tuple(notes))


def _commands(path: str) -> Iterator[_Command]:
    try:
        entries = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        place = Location(path, error.lineno, error.colno)
        raise InputError(f"not valid JSON: {error.msg.lower()}", place) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON nests too deeply or has a huge number", Location(path)) from None
    if not isinstance(entries, list):
        raise InputError("a compilation database is a JSON array of commands", Location(path))
    for number, entry in enumerate(entries, 1):
        try:
            yield _command(entry, path)
        except ValueError as error:
            raise InputError(f"entry {number}: {error}", Location(path)) from None


def _command(entry: object, path: str) -> _Command:
    if not isinstance(entry, dict):
        raise ValueError("expected an object")
    file, directory = entry.get("file"), entry.get("directory", ".")
    if not isinstance(file, str) or not file or not isinstance(directory, str):
        raise ValueError('"file" and "directory" must be strings')
    match entry:
        case {"arguments": list(words)} if all(isinstance(word, str) for word in words):
            pass
        case {"command": str(line)}:
            words = _split(line)
        case _:
            raise ValueError('expected "arguments", a list of strings, or "command", a string')
    if re.search("[\0\ud800-\udc7f\udd00-\udfff]", "".join([file, directory, *words])):
        raise ValueError("a string has a character that no path or argument can have")
    directory = beside(path, directory)
    return _Command(shortest(os.path.join(directory, file)), directory, tuple(words))


def _split(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError as error:
        raise ValueError(f"cannot split the command: {str(error).lower()}") from None


def _select(commands: list[_Command], wanted: Sequence[str], path: str) -> list[_Command]:
    def within(command: _Command, name: str) -> bool:
        return (os.path.realpath(command.file) + os.sep).startswith(os.path.join(name, ""))

    names = {os.path.realpath(name): name for name in wanted}
    for name, given in names.items():
        if not any(within(command, name) for command in commands):
            raise InputError(f"no command compiles {given}", Location(path))
    return [c for c in commands if not names or any(within(c, name) for name in names)]


def _compiles_c(command: _Command) -> bool:
    languages = re.findall(r"(?:^|\0)-x\0?([^\0]+)", "\0".join(command.words))
    return languages[-1] == "c" if languages else command.file.endswith(_C_SUFFIXES)


def _expanded(words: Sequence[str], directory: str, depth: int = 0) -> Iterator[str]:
    """With each `@FILE` replaced by its contents, and `-target X` as one word."""
    remaining = iter(words)
    for word in remaining:
        if word == "-target":
            yield f"--target={next(remaining, '')}"
        elif word.startswith("@"):
            path = shortest(os.path.join(directory, word[1:]))
            if depth == _MOST_NESTED_RESPONSE_FILES:
                raise InputError("response files include each other", Location(path))
            try:
                yield from _expanded(_split(read_text(path)), directory, depth + 1)
            except ValueError as error:
                raise InputError(str(error), Location(path)) from None
        elif word not in ("-Xclang", "-Xpreprocessor"):
            yield from word.split(",")[1:] if word.startswith("-Wp,") else [word]


def _options(words: list[str], directory: str, base: COptions, target: Target | None) -> COptions:
    built = base.target
    for word in words:
        built = I386 if re.match(r"--target=i[3-6]86-", word) else _TARGETS.get(word, built)
    return replace(base, target=target or built, flags=tuple(_anchored(words, directory)))


def _anchored(words: list[str], directory: str) -> Iterator[str]:
    """The arguments with their paths made independent of the working directory."""
    remaining = iter(words[1:])
    for word in remaining:
        option = next((o for o in (*_PATH_OPTIONS, *_PRELUDE_OPTIONS) if word.startswith(o)), None)
        if option is None or word == "-include-pch":
            yield word
            continue
        value = word.removeprefix(option) or next(remaining, "")
        path = os.path.join(directory, value) if value else value
        yield from (option, path if option in _PATH_OPTIONS or os.path.exists(path) else value)


def _caveats(words: list[str]) -> Iterator[str]:
    for word in words:
        if word.startswith("-"):
            matching = (text for flag, text in _CAVEATS.items() if re.fullmatch(flag, word))
            yield from (f"the flag {word} {text}" for text in matching)
        elif _CROSS_COMPILER.fullmatch(compiler := os.path.basename(word)):
            yield f"the target of {compiler} {_OTHER_TARGET}"
