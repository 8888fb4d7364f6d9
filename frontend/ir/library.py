"""How a program uses the C library. A harness makes the same models from it as the lowering did."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Argument:
    """What a model may know of an argument."""

    kind: Literal["integer", "pointer", "floating", "record"]
    text: bytes | None = None  # a string literal, without its terminator
    size: int | None = None  # of a number, or of the number that it points to


@dataclass(frozen=True, slots=True)
class LibraryUse:
    calls: tuple[tuple[str, tuple[Argument, ...]], ...] = ()
    observers: frozenset[str] = frozenset()  # the lists of `if_used` of which it names a function
