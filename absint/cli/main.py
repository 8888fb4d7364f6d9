"""The `absint` command. Each subcommand is a module that is imported only when it runs."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from absint.cli.common import BAD_INPUT, complain
from absint.frontend.source import InputError

COMMANDS = {
    "analyze": "find invariants and decide the checks of a C program or of Horn clauses",
    "cost": "bound the worst-case cost of a C function and find inputs that reach it",
    "solve": "run an SMT-LIB2 optimisation script",
}


def run(words: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    parser = argparse.ArgumentParser(prog="absint", description="A sound analyser for C.")
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if words and words[0] == name:
            module = importlib.import_module(f"absint.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    if arguments.version:
        from importlib.metadata import version

        print("absint", version("absint"))
        return 0
    if arguments.command is None:
        parser.error("name a command: " + ", ".join(COMMANDS))
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        complain(error)
        return BAD_INPUT


def main() -> None:
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        status = 141
    except KeyboardInterrupt:
        status = 130
    sys.stderr.flush()
    # Freeing z3's terms one by one at interpreter exit can take longer than the run itself.
    os._exit(status)
