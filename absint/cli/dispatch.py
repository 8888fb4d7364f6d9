"""Chooses the subcommand. Each is a module that is imported only when it runs."""

import importlib
import os
import sys
from collections.abc import Sequence

from absint import signals
from absint.cli.console import BAD_INPUT, UNKNOWN, complain
from absint.cli.files import Files
from absint.cli.options.parser import Parser
from absint.cli.writing import write
from absint.faults import describe
from absint.frontend.source import InputError
from absint.frontend.text import watching_reads

COMMANDS = {
    "analyze": "find invariants and decide the checks of a C program or of Horn clauses",
    "invariants": "describe every loop and function of a C program, without deciding checks",
    "cost": "bound the worst-case cost of a C function and find inputs that reach it",
    "solve": "run an SMT-LIB2 optimisation script",
}


def dispatch(words: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        if words and words[0] in COMMANDS:
            return _run_command(words[0], words[1:])
        return _run_without_command(words)
    except InputError as error:
        complain(error)
        return BAD_INPUT
    except BrokenPipeError:
        raise
    except Exception as error:
        if os.environ.get("ABSINT_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        complain(describe(error))
        return UNKNOWN


def _run_command(name: str, words: Sequence[str]) -> int:
    module = importlib.import_module(f"absint.cli.{name}")
    parser = Parser(prog=f"absint {name}", description=COMMANDS[name])
    module.add_arguments(parser)
    files = Files()
    with watching_reads(files.note_input), signals.raising():
        return int(module.run(parser.parse(name, words), files))


def _run_without_command(words: Sequence[str]) -> int:
    parser = Parser(prog="absint", description="A sound analyser for C.")
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        commands.add_parser(name, help=purpose)
    if not parser.parse_args(words).version:
        parser.error("name a command: " + ", ".join(COMMANDS))
    from importlib.metadata import version

    write(f"absint {version('absint')}\n", None)
    return 0
