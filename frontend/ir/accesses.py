"""What a bounds check is about, so that an alarm can name the object, offset and size."""

from collections.abc import Mapping
from dataclasses import dataclass

from absint.domains.values.intervals import Interval
from absint.frontend.ir.expressions import Expr, Object, Storage
from absint.frontend.ir.sites import Calls


@dataclass(frozen=True, slots=True)
class Subscript:
    """In a Program: an index that is checked against the declared length of an array."""

    array: str  # as it is written
    index: Expr
    length: Expr
    stride: int  # in bytes
    element: Expr | None  # its address; None if only that is taken


@dataclass(frozen=True, slots=True)
class Extent:
    """In a FlatProgram: one object or array that an access may be in."""

    name: str  # as a report words it
    offsets: Interval | None  # that the access can have in it
    size: Expr | None  # None if it is not known


@dataclass(frozen=True, slots=True, eq=False)
class CheckCopy:
    """One inlined copy of a check. Its expressions are those of the program as first flattened."""

    calls: Calls  # from the entry; into a function that is not inlined, by one of the ways there
    extents: tuple[Extent, ...] = ()  # none unless it checks bounds
    width: Expr | None = None
    pointer: tuple[Expr, ...] = ()  # what selects among the extents


@dataclass(frozen=True, slots=True)
class Access:
    """What is known of an access, in bytes. An object of unknown size has None."""

    width: Interval
    offset: Interval
    sizes: Mapping[str, Interval | None]  # by the name of each object that it may be in


def given_memory(pointer: str) -> str:
    return f"the memory of `{pointer}`"


def object_name(source: Object | None) -> str:
    if source is None:
        return "an object from outside the program"
    if source.declaration:
        return f"`{source.declaration.name}`"
    if source.given_to:
        return given_memory(source.given_to)
    if source.storage is Storage.HEAP:
        return "a heap block"
    if source.storage is Storage.STATIC:
        return "a literal"
    is_alloca = source.storage is Storage.AUTOMATIC and source.size is None
    return "a block on the stack" if is_alloca else "an unnamed object"
