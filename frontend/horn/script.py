"""Splits a script into commands, and has z3 parse those that declare or assert something."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

import z3

from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline
from absint.optimizer.sexpressions import Expression, Reader, ScriptError
from absint.optimizer.terms.parser import TermParser
from absint.optimizer.terms.walk import wrap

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
    def refuse(error: ScriptError) -> NoReturn:
        raise InputError(" ".join(error.message.split()), Location(name, error.line)) from None

    parser, formulas = TermParser(context, refuse), list[z3.BoolRef]()
    try:
        text = text.removeprefix("\ufeff").encode(errors="replace").decode()
        commands = list(_commands(text, deadline))
        asserted = [Location(name, each.line) for each in commands if each.head == "assert"]
        if not asserted:
            raise InputError("there are no Horn clauses here", Location(name))
        for command in commands:
            if command.head == "assert":
                parser.assertion(command, lambda term: formulas.append(wrap(term.ast, context)))
            else:
                parser.command(command)
        parser.flush()
        declared = [command for command in commands if command.head in _DECLARATIONS]
        probes = parser.parse([_probe(command) for command in declared])
    except ScriptError as error:
        refuse(error)
    declarations = [
        Declaration(command.items()[1].text, _function_of(probe), Location(name, command.line))
        for command, probe in zip(declared, probes, strict=True)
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


def _probe(declaration: Expression) -> Expression:
    """A term with the function in it, which is the only way in which z3 hands one out."""
    _, name, *domain, result = declaration.items()
    sorts = [sort.text for listed in domain for sort in listed.items()]
    variables = [f"|@argument {position}|" for position in range(len(sorts))]
    term = f"({name.text} {' '.join(variables)})" if sorts else name.text
    bound = " ".join(f"({v} {sort})" for v, sort in zip(variables, sorts, strict=True))
    probe = f"(forall ((|@result| {result.text}) {bound}) (= {term} |@result|))"
    return declaration._replace(text=probe)


def _function_of(probe: z3.QuantifierRef) -> z3.FuncDeclRef:
    return next(side for side in probe.body().children() if z3.is_app(side)).decl()
