"""The contents of one object: typed cells over a background that is read lazily."""

from bisect import bisect_left, bisect_right
from typing import Any

from absint.frontend.ir.types import IntType, ScalarType
from absint.frontend.run.state.values import INDETERMINATE, Value

BYTE = IntType(8, False)
Cell = tuple[ScalarType, Value]
Background = Any
"""A byte, an `Unknown`, or arbitrary memory and the amount to add to offsets into it."""


class Cells:
    """Cells never overlap. Background `i` lies from `starts[i]` up to the next start."""

    __slots__ = ("backgrounds", "cells", "grain", "starts", "widest")

    def __init__(self, background: Background = INDETERMINATE) -> None:
        self.reset(background)

    def reset(self, background: Background) -> None:
        self.cells: dict[int, Cell] = {}
        self.starts = [0]
        self.backgrounds = [background]
        self.widest = 0
        self.grain = 0  # the size of all cells, if they have one and are aligned to it

    def restore(self, saved: "Cells") -> None:
        self.cells = saved.cells.copy()
        self.starts = saved.starts.copy()
        self.backgrounds = saved.backgrounds.copy()
        self.widest = saved.widest
        self.grain = saved.grain

    def put(self, offset: int, cell: Cell, size: int) -> None:
        """Adds a cell where no other overlaps it."""
        if size != self.grain or offset % size:
            self.grain = 0 if self.widest or offset % size else size
            self.widest = max(self.widest, size)
        self.cells[offset] = cell

    def covering(self, offset: int) -> int | None:
        """The start of the cell that holds this byte."""
        for start in range(offset, offset - self.widest, -1):
            if (cell := self.cells.get(start)) is not None:
                return start if start + cell[0].size > offset else None
        return None

    def starting_in(self, start: int, stop: int) -> list[int]:
        if stop - start > len(self.cells):
            return [offset for offset in self.cells if start <= offset < stop]
        return [offset for offset in range(start, stop) if offset in self.cells]

    def is_blank(self, offset: int, size: int) -> bool:
        if size == self.grain and not offset % size:
            return offset not in self.cells
        return self.covering(offset) is None and not self.starting_in(offset, offset + size)

    def background(self, offset: int) -> Background:
        return self.backgrounds[bisect_right(self.starts, offset) - 1]

    def spans(self, start: int, stop: int) -> list[tuple[int, Background]]:
        first = bisect_right(self.starts, start) - 1
        last = bisect_left(self.starts, stop)
        return [(max(start, self.starts[i]), self.backgrounds[i]) for i in range(first, last)]

    def paint(self, spans: list[tuple[int, Background]], stop: int) -> None:
        """Replaces the background from the first span's start up to `stop`."""
        spans = [*spans, (stop, self.background(stop))]
        replaced = slice(bisect_left(self.starts, spans[0][0]), bisect_right(self.starts, stop))
        self.starts[replaced] = [start for start, _ in spans]
        self.backgrounds[replaced] = [background for _, background in spans]
