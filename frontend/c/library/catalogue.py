"""The one look-up of the catalogue, which is read when it is first needed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from absint.frontend.c.library.notation import Entry, Item, read_items

MODEL_PREFIX = "__model_"
"""Starts the names by which models call each other and share variables, apart from the user's."""

# The other names that gcc and glibc have for a function.
_DECORATED = re.compile(
    r"(?:__builtin_|__isoc99_|__isoc23_)(\w+)|(\w+)_unlocked|_IO_(getc|putc)|__(strdup|getdelim)"
    r"|(fopen|freopen|tmpfile)64"
)


@dataclass(frozen=True, slots=True)
class Variable:
    """One that the library defines and gives its first value."""

    declaration: str
    initialiser: str
    is_shared: bool  # whether code outside the program may change it


@cache
def items() -> Mapping[str, Item]:
    paths = sorted((Path(__file__).parent / "entries").glob("*.api"))
    texts = (path.read_text(encoding="utf-8") for path in paths)
    return {item.name: item for text in texts for item in read_items(text)}


def _visible(name: str) -> Item | None:
    item = items().get(name.removeprefix(MODEL_PREFIX))
    return item if item and (name.startswith(MODEL_PREFIX) or not item.is_private) else None


@cache
def find_function(name: str) -> Entry | None:
    if (item := _visible(name)) and item.kind == "function":
        return Entry.of(item)
    decorated = _DECORATED.fullmatch(name)
    return find_function(next(filter(None, decorated.groups()))) if decorated else None


def find_variable(name: str) -> Variable | None:
    item = _visible(name)
    if item is None or item.kind != "variable" or " = " not in item.text:
        return None
    declaration, _, initialiser = item.text.removesuffix(";").partition(" = ")
    plain = declaration.removeprefix("static ").removeprefix("extern ")
    return Variable(plain, initialiser, declaration.startswith("extern "))
