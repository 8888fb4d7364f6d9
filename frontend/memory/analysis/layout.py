"""Splits each region into views: the cells and arrays that stand for it in the flat program.

Views may overlap, as the members of a union do, and a write updates all that it touches. Only
what some statement reads gets a view, unless the program is there to be described.
"""

from dataclasses import dataclass, field

from absint.domains.values.strided import Span, overlap, single
from absint.frontend.ir import statements as s
from absint.frontend.ir.types import (
    ScalarType,
)
from absint.frontend.memory.analysis.booleans import BYTE, Booleans
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region, Task, objects
from absint.frontend.memory.analysis.views import (
    SMALL_ARRAY,
    View,
    access_size,
    declared_views,
    matching,
)
from absint.optimizer.deadline import Deadline

PIECES_PER_COPY = 32
"""A copy moves at most this many elements of one view one by one."""
_COPY_ROUNDS = 8
_VIEWS_FORGOTTEN = 20_000


@dataclass(eq=False, slots=True)
class Layout:
    declared: list[View]
    views: dict[View, list[Span]] = field(default_factory=dict)  # with the reads that need each
    _demanded: set[tuple[Span, ScalarType, int | None]] = field(default_factory=set)
    _touched: dict[tuple[Span, int], list[tuple[View, Span]]] = field(default_factory=dict)

    def demand(self, span: Span, type_: ScalarType, bit: int | None) -> None:
        if (span, type_, bit) in self._demanded:
            return
        self._demanded.add((span, type_, bit))
        self._touched.clear()
        found = matching(self.declared, span, type_, bit)
        if not found:
            found = matching(list(self.views), span, type_, bit)
            found = [view for view in found if view.places.includes(span)]
        if not found:
            if span.members <= SMALL_ARRAY:
                found = [View(single(offset), type_, bit) for offset in span.values()]
            elif span.stride >= access_size(type_, bit):
                found = [View(span, type_, bit)]
        for view in found:
            self.views.setdefault(view, []).append(span)

    def split_sparse_arrays(self) -> None:
        """An array of which only a few elements are read becomes cells."""
        for view, reads in list(self.views.items()):
            if view.places.stride and all(span.members <= SMALL_ARRAY for span in reads):
                offsets = {at for span in reads for at in span.values() if view.places.clip(at, at)}
                if len(offsets) <= SMALL_ARRAY:
                    del self.views[view]
                    self.views.update((view.element(at), []) for at in sorted(offsets))
        self._touched.clear()

    def touched(self, span: Span, size: int) -> list[tuple[View, Span]]:
        """The views that an access overlaps, each with how far into the access it may start."""
        key = (span, size)
        if key not in self._touched:
            self._touched[key] = [
                (view, distance)
                for view in self.views
                if (distance := overlap(view.places, view.size, span, size))
            ]
        return self._touched[key]


def lay_out(analysis: PointsTo, booleans: Booleans, deadline: Deadline) -> dict[Region, Layout]:
    """Nothing is known of the contents of a region without a layout, such as a summary."""
    layouts: dict[Region, Layout] = {}

    def demand(region: Region, span: Span, type_: ScalarType, bit: int | None) -> None:
        if not region.summary and (inside := region.within(span, access_size(type_, bit))):
            if region not in layouts:
                layouts[region] = Layout(declared_views(region))
            layouts[region].demand(inside, type_, bit)

    reads = []
    for task in analysis.tasks:
        load = task.statement
        if isinstance(load, s.Load):
            for region, span in objects(analysis.targets(task.activation, load.address), 1):
                reads.append((region, span, load.target.type, load.bit))
                if booleans.may_be_raw(task.activation, load):
                    reads.append((region, span, BYTE, None))
        elif isinstance(store := load, s.Store) and analysis.program.described:
            for region, span in objects(analysis.targets(task.activation, store.address), 1):
                if not span.stride:
                    reads.append((region, span, store.type, store.bit))
    # The widest come first, so that an undeclared array also serves reads of single elements.
    for read in sorted(reads, key=lambda read: -read[1].members):
        deadline.poll()
        demand(*read)
    copies = [(t, t.statement) for t in analysis.tasks if isinstance(t.statement, s.Copy)]
    for _ in range(_COPY_ROUNDS):
        before = sum(len(layout.views) for layout in layouts.values())
        for task, copy in reversed(copies):
            deadline.poll()
            for region, span, view in _copied(analysis, layouts, task, copy):
                demand(region, span, view.type, view.bit)
        if before == sum(len(layout.views) for layout in layouts.values()):
            break
    for layout in layouts.values():
        layout.split_sparse_arrays()
    _limit_escaped(analysis, layouts)
    return layouts


def _limit_escaped(analysis: PointsTo, layouts: dict[Region, Layout]) -> None:
    """Each unknown write forgets every escaped view, so with many of both the largest go."""
    foreign, writes = analysis.contents.foreign, 0
    for task in analysis.tasks:
        if isinstance(task.statement, s.Store):
            writes += foreign in analysis.targets(task.activation, task.statement.address)
        writes += isinstance(task.statement, s.Escape)
    escaped = [r for r in analysis.contents.escaped if r.writable and r in layouts]
    kept = 0
    for region in sorted(escaped, key=lambda region: len(layouts[region].views)):
        kept += len(layouts[region].views)
        if kept * writes > _VIEWS_FORGOTTEN:
            del layouts[region]


def _copied(
    analysis: PointsTo, layouts: dict[Region, Layout], task: Task, copy: s.Copy
) -> list[tuple[Region, Span, View]]:
    """Where a copy finds the value of each view that it writes."""
    here = task.activation
    size = analysis.estimator.size(here, copy.size)
    sources = objects(analysis.targets(here, copy.source), size.low)
    found = []
    for target, to in objects(analysis.targets(here, copy.destination), size.low):
        if target in layouts and size.high:
            for view, distance in layouts[target].touched(to, size.high):
                if whole := distance.clip(0, size.high - view.size):
                    found += [(region, start.plus(whole), view) for region, start in sources]
    return found
