"""A result as JSON, with indices for its places. Unlike a pickle, reading it runs no code."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from typing import Any, get_args, get_type_hints

from absint.frontend.source import Location
from absint.project.cache.outline import NotPlain, Place
from absint.results import Analysis

_PLACE_FIELDS = ("file", "line", "column")
_OTHER_MENTION = re.compile(r"\blines? [0-9]|[\w>]:[0-9]+:[0-9]|\.[chi]:[0-9]")


class Encoder:
    """`movable` stays true if the result names no line but by one of the places."""

    def __init__(self, places: Sequence[Place]) -> None:
        self.movable = True
        self._indices = {place: index for index, place in enumerate(places)}
        self._files = {file for file, _, _ in places}
        names = "|".join(map(re.escape, sorted(self._files, key=len, reverse=True))) or "(?!)"
        self._mention = re.compile(rf"({names}):([0-9]{{1,9}})(?::([0-9]{{1,9}}))?")

    def encode(self, value: Any) -> Any:
        if isinstance(value, Enum):
            return {"enum": self._name(value), "value": value.value}
        if isinstance(value, str):
            return self._text(value)
        if isinstance(value, tuple):
            return list(map(self.encode, value))
        if isinstance(value, Mapping):
            return {"items": [self.encode(item) for item in value.items()]}
        if value is None or isinstance(value, int | float):
            return value
        record = {"record": self._name(value), "fields": {}}
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        if "line" in parts or "column" in parts:
            index = self._index(*(parts.get(name, 0) for name in _PLACE_FIELDS))
            if index is not None:
                parts = {name: part for name, part in parts.items() if name not in _PLACE_FIELDS}
                return record | {"at": index, "fields": self._fields(parts)}
        return record | {"fields": self._fields(parts)}

    def _fields(self, parts: dict[str, Any]) -> dict[str, Any]:
        return {name: self.encode(part) for name, part in parts.items()}

    def _name(self, value: object) -> str:
        if _classes().get(name := type(value).__name__) is not type(value):
            raise NotPlain(name)
        return name

    def _index(self, file: Any, line: int, column: int) -> int | None:
        index = self._indices.get((file, line, column))
        if index is None and line and (file in self._files or not file):
            self.movable = False
        return index

    def _text(self, text: str) -> Any:
        parts: list[str | int] = []
        start = 0
        for found in self._mention.finditer(text):
            if (index := self._index(found[1], int(found[2]), int(found[3] or 0))) is not None:
                parts += [text[start : found.start()], index]
                start = found.end()
        parts.append(text[start:])
        if any(isinstance(part, str) and _OTHER_MENTION.search(part) for part in parts):
            self.movable = False
        return {"text": parts} if start else text


def decode(data: Any, places: Sequence[Place]) -> Any:
    match data:
        case list():
            return tuple(decode(item, places) for item in data)
        case {"enum": name, "value": value}:
            return _classes()[name](value)
        case {"items": items}:
            return dict(decode(items, places))
        case {"text": parts}:
            return "".join(p if isinstance(p, str) else str(Location(*places[p])) for p in parts)
        case {"record": name, "fields": parts}:
            place = zip(_PLACE_FIELDS, places[data["at"]], strict=True) if "at" in data else ()
            return _classes()[name](
                **dict(place), **{k: decode(v, places) for k, v in parts.items()}
            )
    return data


@cache
def _classes() -> dict[str, Any]:
    """The records and enumerations that a result is declared to hold."""
    found: dict[str, Any] = {}
    waiting: list[Any] = [Analysis]
    while waiting:
        kind = waiting.pop()
        waiting += get_args(kind)
        if isinstance(kind, type) and kind.__name__ not in found:
            if is_dataclass(kind):
                waiting += get_type_hints(kind).values()
            if is_dataclass(kind) or issubclass(kind, Enum):
                found[kind.__name__] = kind
    return found
