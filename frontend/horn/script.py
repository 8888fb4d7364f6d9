"""Splits a script into commands, and has z3 parse those that declare or assert something."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import z3

from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline
from absint.optimizer.sexpressions import Expression, Reader, ScriptError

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


def parse_script(text: str, name: str, context: z3.Context, deadline: Deadline) -> Script:
    try:
        commands = list(_commands(text.removeprefix("\ufeff"), deadline))
    except ScriptError as error:
        raise InputError(error.message, Location(name, error.line)) from None
    asserted = [Location(name, command.line) for command in commands if command.head == "assert"]
    if not asserted:
        raise InputError("there are no Horn clauses here", Location(name))
    declared = [command for command in commands if command.head in _DECLARATIONS]
    source = _in_place(commands)
    formulas = _parse(source, name, context)
    # z3 hands out a function only inside a term, and a predicate may occur in no clause.
    probes = [command.text for command in commands if command.head != "assert"]
    applications = _parse("\n".join([*probes, *map(_probe, declared)]), name, context)
    declarations = [
        Declaration(command.items()[1].text, _function_of(probe), Location(name, command.line))
        for command, probe in zip(declared, applications, strict=True)
    ]
    return Script(tuple(declarations), tuple(zip(formulas, asserted, strict=True)))


def _commands(text: str, deadline: Deadline) -> Iterator[Expression]:
    """Only these reach z3, whose parser would also run commands that read and write files."""
    checked = False
    for command in Reader().read(text, last=True):
        deadline.poll()
        if not command.is_list:
            raise ScriptError(command, f"expected a command, found {command.text[:30]!r}")
        if "\0" in command.text:
            raise ScriptError(command, "this command has a null character")
        word = command.head or command.text
        if word == "exit":
            return
        if word in _PARSED and checked:
            raise ScriptError(command, f"{word} after check-sat is not supported")
        if word in _PARSED:
            yield command
        elif word == "check-sat":
            checked = True
        elif word not in _IGNORED:
            message = f"{word[:30]} is not supported: Horn clauses use declare-fun and assert"
            raise ScriptError(command, message)


def _in_place(commands: list[Expression]) -> str:
    """The commands on their own lines, so that z3's messages name the right one."""
    pieces, line = [], 1
    for command in commands:
        pieces += ["\n" * (command.line - line), command.text]
        line = command.line + command.text.count("\n")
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


def _probe(declaration: Expression) -> str:
    _, name, *domain, result = declaration.items()
    sorts = [sort.text for listed in domain for sort in listed.items()]
    variables = [f"|@argument {position}|" for position in range(len(sorts))]
    term = f"({name.text} {' '.join(variables)})" if sorts else name.text
    bound = " ".join(f"({v} {sort})" for v, sort in zip(variables, sorts, strict=True))
    return f"(assert (forall ((|@result| {result.text}) {bound}) (= {term} |@result|)))"


def _function_of(probe: z3.QuantifierRef) -> z3.FuncDeclRef:
    return next(side for side in probe.body().children() if z3.is_app(side)).decl()
