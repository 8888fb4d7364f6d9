"""absint.toml: a command's long options as keys. The parser's own declarations check them."""

import argparse
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from absint.frontend.source import InputError, Location
from absint.frontend.text import read_text
from absint.project.inputs.paths import beside, shortest

TABLES = ("analyze", "invariants", "cost")
SHARED_KEYS = (
    "files",
    "compile-commands",
    "entry",
    "globals",
    "include-dirs",
    "defines",
    "data-model",
    "target",
    "registers",
    "interrupt",
    "interrupts",
    "effort",
    "timeout",
    "memory",
    "stats",
)
"""Keys that may stand before any table, for all commands."""

_OUTPUTS = ("output", "harness", "certificate", "dump-queries", "cache")
_PATHS = ("files", "include-dirs", "compile-commands", "cost-model", "baseline", *_OUTPUTS)
_NOT_KEYS = ("help", "config")
_ERROR_PLACE = re.compile(r"(.*) \(at (?:line ([0-9]+), column ([0-9]+)|end of document)\)", re.S)


@dataclass(frozen=True, slots=True)
class Config:
    path: str
    text: str
    trusted: bool  # the user named it; one that was only found may come from anybody's repository

    def error(self, table: str | None, key: str, message: str) -> InputError:
        return InputError(f"{key}: {message}", Location(self.path, self._line(table, key)))

    def _line(self, table: str | None, key: str) -> int:
        current, name = None, rf"""["']?{re.escape(key)}["']?"""
        mentions = []
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := re.match(r"""\s*\[+\s*["']?([\w-]+)""", line):
                current = header[1]
            if current == table and re.match(rf"\s*{name}\s*[=.]", line):
                return number
            if re.search(rf"(?:^|[\s\[{{.,]){name}\s*[=.\]]", line.partition("#")[0]):
                mentions.append(number)
        return mentions[0] if mentions else 0


def read_config(
    path: str, trusted: bool, command: str, actions: list[argparse.Action]
) -> tuple[dict[str, Any], set[str]]:
    """Values by the destinations of `actions`, and those of them that the command's table sets."""
    config = Config(path, read_text(path), trusted)
    by_key = {key: action for action in actions for key in _keys(action)}
    values, in_table = {}, set()
    for table, key, value in _entries(config, command):
        name = key.replace("_", "-")
        try:
            action = _action(name, table, by_key)
            values[action.dest] = _value(config, name, action, value)
        except (ValueError, argparse.ArgumentTypeError) as error:
            raise config.error(table, key, str(error)) from None
        if table is not None:
            in_table.add(action.dest)
    return values, in_table


def _keys(action: argparse.Action) -> list[str]:
    options = [option[2:] for option in action.option_strings if option.startswith("--")]
    keys = [*options, action.dest.replace("_", "-")]
    return [key for key in keys if key not in _NOT_KEYS and not key.startswith("no-")]


def _entries(config: Config, command: str) -> Iterator[tuple[str | None, str, Any]]:
    """Shared keys first, so that the command's own table overrides them."""
    document = _document(config)
    for key, value in document.items():
        if key not in TABLES:
            yield None, key, value
        elif not isinstance(value, dict):
            raise config.error(None, key, f"expected a table, [{key}]")
    yield from ((command, key, value) for key, value in document.get(command, {}).items())


def _document(config: Config) -> dict[str, Any]:
    try:
        return tomllib.loads(config.text)
    except tomllib.TOMLDecodeError as error:
        found = _ERROR_PLACE.fullmatch(str(error))
        problem, line, column = found.groups() if found else (str(error), None, None)
        place = Location(config.path, int(line or config.text.count("\n") or 1), int(column or 0))
        raise InputError(f"not valid TOML: {problem[:1].lower()}{problem[1:]}", place) from None
    except (RecursionError, ValueError):
        problem = "the TOML nests too deeply or has a huge number"
        raise InputError(problem, Location(config.path)) from None


def _action(name: str, table: str | None, by_key: Mapping[str, argparse.Action]) -> argparse.Action:
    if name not in by_key:
        import difflib

        close = difflib.get_close_matches(name, [*by_key, *TABLES], n=1)
        raise ValueError("unknown key" + (f"; did you mean {close[0]}?" if close else ""))
    if table is None and name not in SHARED_KEYS:
        raise ValueError("this key belongs in a table, [analyze] or [cost] or [invariants]")
    return by_key[name]


def _value(config: Config, key: str, action: argparse.Action, value: Any) -> Any:
    if key == "scheduler" and not config.trusted:
        raise ValueError("source code is sent there, so name this file with --config to allow it")
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise ValueError("expected true or false")
        return value
    if isinstance(action.default, list | tuple):
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) for item in items):
            raise ValueError("expected a list of strings")
        if isinstance(action.default, tuple):
            return _converted(config, key, action, ",".join(items))
        return [_converted(config, key, action, item) for item in items]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (isinstance(value, str) or (is_number and action.type)):
        raise ValueError("expected a number" if action.type else "expected a string")
    return _converted(config, key, action, str(value))


def _converted(config: Config, key: str, action: argparse.Action, text: str) -> Any:
    if "\0" in text:
        raise ValueError("a null character is not allowed")
    if action.choices is not None and text not in action.choices:
        raise ValueError(f"{text!r} is not one of {', '.join(action.choices)}")
    if action.type is int and not re.fullmatch(r"-?[0-9]+", text):
        raise ValueError(f"expected a whole number, not {text!r}")
    if key == "at" and os.path.isfile(beside(config.path, text.rpartition(":")[0])):
        return shortest(beside(config.path, text))
    if key in _PATHS or (key == "target" and text.endswith(".toml")):
        path = beside(config.path, text)
        is_inside = os.path.realpath(path).startswith(beside(config.path, ""))
        if key in _OUTPUTS and not (is_inside or config.trusted):
            raise ValueError("it lies outside this file's folder; allow that with --config")
        return shortest(path)
    return action.type(text) if callable(action.type) else text
