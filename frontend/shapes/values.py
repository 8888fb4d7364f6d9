"""The values of the shape analysis, and the bytes of one object."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from absint.domains.values.intervals import Interval
from absint.domains.values.strided import FAR
from absint.frontend.ir.expressions import Object


class Mark(Enum):
    ZEROS = auto()  # bytes that are all 0
    UNKNOWN = auto()  # any value; in memory, one that is initialised
    UNSET = auto()  # any bytes, even indeterminate ones


class Nowhere(Enum):
    NULL = auto()
    FREED = auto()
    EXPIRED = auto()


@dataclass(frozen=True, slots=True, eq=False)
class Number:
    """One integer in a range. Where a state has the same instance twice, the two are equal."""

    low: int
    high: int


Integer = int | Number
"""An `int` is a constant of the program's text. Those are few, so they can tell states apart."""


class Pointer(NamedTuple):
    """Into a node of the heap, a read-only object, or the function with this name.

    In a summary it leads to the root, or with `last` to the object that holds the exit.
    """

    target: int | Object | str | Nowhere
    offset: Integer = 0
    last: bool = False
    member: Interval | None = None  # the offsets at which the member it came from starts and stops


Value = Integer | Pointer | Mark
NULL = Pointer(Nowhere.NULL)


class Cell(NamedTuple):
    start: int
    stop: int
    value: Value


Cells = tuple[Cell, ...]
"""In order and disjoint. The bytes between them are `UNSET`."""


class UnsupportedError(Exception):
    """The analysis cannot follow an execution, so it proves nothing."""


def bounds(value: Value) -> Interval:
    if isinstance(value, int):
        return value, value
    return (value.low, value.high) if isinstance(value, Number) else (-FAR, FAR)


def exactly(value: Value) -> int | None:
    low, high = bounds(value)
    return low if low == high else None


def between(cells: Cells, start: int, stop: int) -> Cells:
    """The part of the cells in this range. Of a scalar that is cut, no value is left."""
    found = []
    for cell in cells:
        if start <= cell.start and cell.stop <= stop:
            found.append(cell)
        elif max(start, cell.start) < min(stop, cell.stop):
            value = cell.value if cell.value is Mark.ZEROS else Mark.UNKNOWN
            found.append(Cell(max(start, cell.start), min(stop, cell.stop), value))
    return tuple(found)


def is_initialised(cells: Cells, start: int, stop: int) -> bool:
    return sum(cell.stop - cell.start for cell in between(cells, start, stop)) >= stop - start


def read(cells: Cells, start: int, stop: int) -> Value:
    found = between(cells, start, stop)
    if len(found) == 1 and found[0][:2] == (start, stop):
        return found[0].value
    return Mark.UNKNOWN if is_initialised(found, start, stop) else Mark.UNSET


def written(cells: Cells, start: int, stop: int, value: Value) -> Cells:
    if value in (0, NULL):
        value = Mark.ZEROS
    return replaced(cells, start, stop, () if value is Mark.UNSET else (Cell(start, stop, value),))


def replaced(cells: Cells, start: int, stop: int, new: Cells) -> Cells:
    if start >= stop:
        return cells
    return coalesced((*between(cells, -FAR, start), *new, *between(cells, stop, FAR)))


def blurred(cells: Cells, start: int, stop: int) -> Cells:
    """After a write of initialised bytes to some part of the range."""
    inside = (Cell(cell.start, cell.stop, Mark.UNKNOWN) for cell in between(cells, start, stop))
    return replaced(cells, start, stop, tuple(inside))


def coalesced(cells: Cells) -> Cells:
    found: list[Cell] = []
    for cell in cells:
        joins = found and isinstance(cell.value, Mark) and found[-1][1:] == (cell.start, cell.value)
        found.append(Cell(found.pop().start, cell.stop, cell.value) if joins else cell)
    return tuple(found)
