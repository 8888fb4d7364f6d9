"""A digest of any plain value that leaves out the lines and columns in it.

It visits every field, so it covers whatever a syntax tree or a request comes to hold.
"""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import cache
from typing import Any

from pycparser.c_ast import Node
from pycparser.c_parser import Coord

from absint.frontend.source import Location

Place = tuple[str, int, int]
_ATOMS = (str, int, float, bool, bytes, type(None))
_POSITION = ("line", "column")


class NotPlain(Exception):
    """The value holds something, such as a function, whose meaning a digest cannot capture."""


@dataclass(frozen=True, slots=True)
class Outline:
    digest: str
    places: tuple[Place, ...]  # in values with equal digests, those at one index correspond


def outline_of(value: object) -> Outline:
    """Raises `NotPlain`."""
    words: list[object] = []
    places: dict[Place, int] = {}
    nodes: dict[int, int] = {}
    stack: list[Any] = [value]
    layout_matters = False
    while stack:
        item = stack.pop()
        kind: Any = type(item)
        if kind in _ATOMS:
            words.append(item)
        elif isinstance(item, list | tuple):
            words.append([len(item)])
            stack += item
        elif isinstance(item, Enum):
            words.append([kind.__name__, item.name])
        elif isinstance(item, dict):
            stack.append(list(item.items()))
        elif isinstance(item, set | frozenset):
            words.append(sorted(outline_of(member).digest + repr(member) for member in item))
        elif isinstance(item, Node) and id(item) in nodes:  # declarators share their struct
            words.append(["node", nodes[id(item)]])
        else:
            names = _field_names(kind)
            if isinstance(item, Node):
                nodes[id(item)] = len(nodes)
                stack.append(sorted(getattr(item, "__dict__", {}).items()))
            elif isinstance(item, Coord | Location) and item.line:
                place = (item.file, item.line, item.column or 0)
                words.append(places.setdefault(place, len(places)))
                names = tuple(name for name in names if name not in _POSITION)
            elif "line" in names and item.line:  # an ACSL comment finds its function by position
                layout_matters = True
            words.append([kind.__name__])
            stack += [getattr(item, name, None) for name in names]
    words += places if layout_matters else ()
    return Outline(hashlib.sha256(ascii(words).encode()).hexdigest(), tuple(places))


def tree_outline(tree: Node) -> Outline | None:
    with suppress(NotPlain):
        return outline_of(tree)
    return None


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    if issubclass(kind, Node):
        slots = (name for base in kind.__mro__ for name in vars(base).get("__slots__", ()))
        return tuple(name for name in slots if not name.startswith("__"))
    if not is_dataclass(kind):
        raise NotPlain(kind.__name__)
    return tuple(field.name for field in fields(kind))
