"""Reads compile_commands.json, Clang's JSON compilation database."""

import json
import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from absint.frontend.c.command.invocation import Invocation
from absint.frontend.c.command.response_files import with_response_files
from absint.frontend.c.options import COptions
from absint.frontend.source import InputError, Location
from absint.frontend.target import Target
from absint.frontend.target_file import with_registers
from absint.frontend.text import read_exact_text
from absint.project.inputs.paths import beside, shortest
from absint.project.sources import Source

_FILE_NAME = "compile_commands.json"
_SUBSTITUTION = re.compile(r"`|\$[\w({]")


@dataclass(frozen=True, slots=True)
class Database:
    sources: tuple[Source, ...]
    notes: tuple[str, ...]  # where the analysis departs from the build


@dataclass(frozen=True, slots=True)
class _Command:
    file: str
    directory: str
    words: tuple[str, ...]
    caveats: tuple[str, ...]


def read_database(
    path: str, wanted: Sequence[str], base: COptions, target: Target | None
) -> Database:
    """The C files among `wanted` files and folders, or all. `target` overrides the build's."""
    path = os.path.join(path, _FILE_NAME) if os.path.isdir(path) else path
    commands = _select(list(_commands(path)), wanted, path)
    sources: dict[str, Source] = {}
    notes: dict[str, None] = {}
    for command in commands:
        words = list(with_response_files(command.words, command.directory))
        invocation = Invocation.of(words, command.directory)
        if not invocation.compiles_c(command.file):
            continue
        if command.file in sources:
            notes[f"{command.file} is compiled more than once; its first command is used"] = None
            continue
        machine = target or invocation.target or base.target
        if other := invocation.other_machine or _other_than(machine, invocation):
            notes[_overridden(other, command.file, target)] = None
            invocation = invocation.without_machine_flags()
        elif not machine.is_x86 and machine.name == (own := invocation.target or machine).name:
            machine = own  # with the ways of its compiler
        built, invocation = invocation.for_target(machine)
        built = with_registers(replace(built, registers=base.target.registers), ())
        options = replace(base, target=built, invocation=invocation)
        sources[command.file] = Source(command.file, options)
        notes |= dict.fromkeys((*invocation.caveats(), *command.caveats))
    if not sources:
        raise InputError("no C file is listed", Location(path))
    if others := sorted({command.file for command in commands} - sources.keys()):
        more = f" and {len(others) - 1} more" if others[1:] else ""
        notes[f"not C, so left out: {others[0]}{more}"] = None
    return Database(tuple(sources[file] for file in sorted(sources)), tuple(notes))


def _commands(path: str) -> Iterator[_Command]:
    try:
        entries = json.loads(read_exact_text(path))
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
    unexpanded = filter(_SUBSTITUTION.search, words if words is not entry.get("arguments") else ())
    caveats = tuple(f"{word} is read as it stands, and not as a shell would" for word in unexpanded)
    return _Command(shortest(os.path.join(directory, file)), directory, tuple(words), caveats)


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


def _other_than(target: Target, invocation: Invocation) -> str | None:
    """What makes the command one for another architecture. A plain `gcc` may stand for any."""
    own = invocation.target
    return invocation.machine if own and own.architecture != target.architecture else None


def _overridden(other_machine: str, file: str, target: Target | None) -> str:
    """The note on a file that is built for another machine. Only an explicit target allows one."""
    if target is None:
        raise InputError(
            f"{other_machine} is not known to compile for x86 Linux or another machine that absint "
            "models; --target or --data-model analyses the file for that machine all the same",
            Location(file),
        )
    name = f"x86 Linux ({target.data_model})" if target.is_x86 else target.name
    return (
        f"{other_machine} is ignored, with the flags for its machine: types and predefined "
        f"macros are those of {name}"
    )
