"""Splits a script into commands, and has z3 parse those that declare or assert something."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import z3

from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline

_TOKEN = re.compile(r'\s+|;[^\n]*|\|[^|]*\||"(?:[^"]|"")*"|[^\s();|"]+|.', re.DOTALL)
_Z3_ERROR = re.compile(r'line (\d+) column \d+: (.*?)"\)', re.DOTALL)
_DECLARATIONS = ("declare-fun", "declare-const")
_PARSED = ("assert", "define-fun", "define-sort", *_DECLARATIONS)
_IGNORED = ("set-logic", "set-info", "set-option", "get-model", "get-info", "get-proof", "echo")


@dataclass(frozen=True)
class Declaration:
    spelling: str  # as in the script, bars included
    function: z3.FuncDeclRef
    location: Location


@dataclass(frozen=True)
class Script:
    declarations: tuple[Declaration, ...]
    assertions: tuple[tuple[z3.BoolRef, Location], ...]


@dataclass(frozen=True)
class _Command:
    parts: tuple[str, ...]  # the text of each element of the list
    text: str
    location: Location


def parse_script(text: str, name: str, context: z3.Context, deadline: Deadline) -> Script:
    commands = list(_relevant(_commands(text.removeprefix("\ufeff"), name, deadline)))
    asserted = [command.location for command in commands if command.parts[0] == "assert"]
    if not asserted:
        raise InputError("there are no Horn clauses here", Location(name))
    declared = [command for command in commands if command.parts[0] in _DECLARATIONS]
    source = _in_place(commands)
    formulas = _parse(source, name, context)
    # z3 hands out a function only inside a term, and a predicate may occur in no clause.
    probes = [command.text for command in commands if command.parts[0] != "assert"]
    applications = _parse("\n".join([*probes, *map(_probe, declared)]), name, context)
    declarations = [
        Declaration(command.parts[1], _function_of(probe), command.location)
        for command, probe in zip(declared, applications, strict=True)
    ]
    return Script(tuple(declarations), tuple(zip(formulas, asserted, strict=True)))


def _commands(text: str, name: str, deadline: Deadline) -> Iterator[_Command]:
    line, counted = 1, 0
    for whole, end in _elements(text, deadline):
        start = end - len(whole)
        line, counted = line + text.count("\n", counted, start), start
        location = Location(name, line)
        if not whole.startswith("("):
            raise InputError(f"expected a command, found {whole[:30]!r}", location)
        inner = [part for part, _ in _elements(whole[1:], deadline)]
        if inner[-1:] != [")"]:
            raise InputError("this command is never closed", location)
        if "\0" in whole:
            raise InputError("this command has a null character", location)
        yield _Command(tuple(inner[:-1]), whole, location)


def _elements(text: str, deadline: Deadline) -> Iterator[tuple[str, int]]:
    """Each atom or list at the top level, and where it ends. The last may be an open list."""
    depth = start = 0
    for number, match in enumerate(_TOKEN.finditer(text)):
        token = match.group()
        if not number % 4096:
            deadline.poll()
        if token == "(":
            start, depth = start if depth else match.start(), depth + 1
        elif depth:
            depth -= token == ")"
            if not depth:
                yield text[start : match.end()], match.end()
        elif not token.isspace() and token[0] != ";":
            yield token, match.end()
    if depth:
        yield text[start:], len(text)


def _relevant(commands: Iterator[_Command]) -> Iterator[_Command]:
    """Only these reach z3, whose parser would also run commands that read and write files."""
    checked = False
    for command in commands:
        word = command.parts[0] if command.parts else "()"
        if word == "exit":
            return
        if word in _PARSED and checked:
            raise InputError(f"{word} after check-sat is not supported", command.location)
        if word in _PARSED:
            yield command
        elif word == "check-sat":
            checked = True
        elif word not in _IGNORED:
            message = f"{word[:30]} is not supported: Horn clauses use declare-fun and assert"
            raise InputError(message, command.location)


def _in_place(commands: list[_Command]) -> str:
    """The commands on their own lines, so that z3's messages name the right one."""
    pieces, line = [], 1
    for command in commands:
        pieces += ["\n" * (command.location.line - line), command.text]
        line = command.location.line + command.text.count("\n")
    return "".join(pieces)


def _parse(source: str, name: str, context: z3.Context) -> list[z3.BoolRef]:
    try:
        return list(z3.parse_smt2_string(source.encode(errors="replace"), ctx=context))
    except z3.Z3Exception as error:
        text = (
            error.value.decode(errors="replace") if isinstance(error.value, bytes) else str(error)
        )
        found = _Z3_ERROR.search(text)
        line, message = (int(found[1]), found[2]) if found else (0, text)
        raise InputError(" ".join(message.split()), Location(name, line)) from None


def _probe(declaration: _Command) -> str:
    word, name, *signature = declaration.parts
    listed = signature[0][1:-1] if word == "declare-fun" else ""
    sorts = [sort for sort, _ in _elements(listed, Deadline())]
    variables = [f"|@argument {position}|" for position in range(len(sorts))]
    term = f"({name} {' '.join(variables)})" if sorts else name
    bound = " ".join(f"({v} {sort})" for v, sort in zip(variables, sorts, strict=True))
    return f"(assert (forall ((|@result| {signature[-1]}) {bound}) (= {term} |@result|)))"


def _function_of(probe: z3.QuantifierRef) -> z3.FuncDeclRef:
    return next(side for side in probe.body().children() if z3.is_app(side)).decl()
