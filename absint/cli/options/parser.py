"""A command's options, from its command line and then from absint.toml."""

import argparse
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from absint.cli.console import BAD_INPUT, complain
from absint.cli.writing import write

CONFIG_NAME = "absint.toml"
_ADDITIVE = ("include_dirs", "defines", "templates")


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not '{text}'")
    return value


def count(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 16 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a positive whole number, not '{text}'")
    return int(text)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{message} (see {self.prog} --help)")
        self.exit(BAD_INPUT)

    def print_help(self, file: object = None) -> None:
        write(self.format_help(), None)  # argparse would hide a failure

    def parse(self, command: str, words: Sequence[str]) -> argparse.Namespace:
        """In the result, `given` holds the destinations whose values are not defaults.

        Of those, `typed` are on the command line, and `in_table` in the command's own table.
        """
        arguments = self._parse(words, argparse.Namespace())
        if not hasattr(arguments, "config"):
            return arguments
        blank = argparse.Namespace(**dict.fromkeys(vars(arguments)))
        typed = vars(self._parse(words, blank))
        arguments.given = {name for name, value in typed.items() if value not in (None, [])}
        arguments.typed, arguments.in_table = set(arguments.given), set()
        if path := arguments.config or (None if arguments.no_config else _find_config()):
            from absint.cli.options.config import read_config

            trusted = bool(arguments.config)
            values, arguments.in_table = read_config(path, trusted, command, self._actions)
            self._apply(values, arguments)
            arguments.config = path
        return arguments

    def _parse(self, words: Sequence[str], into: argparse.Namespace) -> argparse.Namespace:
        # Files may stand between options. That mode of argparse mishandles `--`.
        parse = self.parse_args if "--" in words else self.parse_intermixed_args
        return parse(words, into)

    def _apply(self, values: dict[str, Any], arguments: argparse.Namespace) -> None:
        overridden = set(arguments.given)
        for group in self._mutually_exclusive_groups:
            rivals = {action.dest for action in group._group_actions}
            overridden |= rivals if rivals & arguments.given else set()
        for name, value in values.items():
            if name in _ADDITIVE:
                # The first folder is searched first, but the last definition wins.
                typed = getattr(arguments, name)
                value = [*typed, *value] if name == "include_dirs" else [*value, *typed]
            elif name in overridden:
                continue
            setattr(arguments, name, value)
            arguments.given.add(name)


def _find_config() -> str | None:
    """In the working directory or above it, up to the root of a repository."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if os.path.isfile(folder / CONFIG_NAME):
            return os.path.relpath(folder / CONFIG_NAME)
        if os.path.exists(folder / ".git"):
            break
    return None
