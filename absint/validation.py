"""Checks of plain arguments. A wrong type is a `TypeError`, all else an `InputError`."""

import math
import os
from collections.abc import Collection, Iterable

from absint.frontend.c.options import COptions
from absint.frontend.source import InputError
from absint.frontend.target import target_of
from absint.frontend.target_file import read_target, with_registers

Path = str | os.PathLike[str]
GLOBALS = ("initial", "arbitrary")
"""What mutable variables of static storage may hold at the entry."""
DEFAULT_MEMORY = 2048
"""The MiB by which one analysis may make its process grow."""


def require_choice(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"unknown {what} {name!r}: choose from {', '.join(known)}")


def file_names(files: Iterable[Path], source: str | None) -> tuple[str, ...]:
    """The names to report. A `source` text has the one that is given, or a stand-in."""
    names = strings(files, "the files")
    if source is None:
        return names
    if not isinstance(source, str):
        raise TypeError(f"the source must be a string, not {shown(source)}")
    if names[1:]:
        raise InputError("a source text has at most one file name")
    return names or ("<text>",)


def strings(items: Iterable[Path], what: str) -> tuple[str, ...]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise TypeError(f"{what} must be a list, not {shown(items)}")
    found = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    for item in found:
        if not isinstance(item, str):
            raise TypeError(f"each of {what} must be a string or path, not {shown(item)}")
    return tuple(found)


def check_timeout(timeout: float | None) -> None:
    if timeout is not None and not isinstance(timeout, int | float):
        raise TypeError(f"the timeout must be a number of seconds, not {shown(timeout)}")
    if timeout is not None and not 0 < timeout < math.inf:
        raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")


def check_effort(effort: int | None) -> None:
    if effort is not None and (type(effort) is not int or effort <= 0):
        raise InputError(f"effort must be a positive whole number, not {effort!r}")


def check_memory(memory: int) -> None:
    if not isinstance(memory, int):
        raise TypeError(f"the memory must be a whole number of MiB, not {shown(memory)}")
    if memory < 1:
        raise InputError(f"the memory must be a positive number of MiB, not {memory}")


def shown(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def c_options(
    data_model: str,
    include_dirs: Iterable[Path],
    defines: Iterable[str],
    target: Path | None = None,
    registers: Iterable[str] = (),
) -> COptions:
    machine = target_of(data_model)
    if target is not None:
        machine = read_target(*strings([target], "the targets"))
        if data_model not in ("LP64", machine.data_model):
            raise InputError(f"the target {machine.name} does not have the data model {data_model}")
    machine = with_registers(machine, strings(registers, "registers"))
    return COptions(machine, strings(include_dirs, "include_dirs"), strings(defines, "defines"))
