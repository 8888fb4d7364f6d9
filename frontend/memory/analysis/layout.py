"""Splits each region into views: the cells and arrays that stand for it in the flat program.

A view shows some of a region's bytes at one type. Views may overlap, as the members of a union
do, and a write updates all that it touches. Only what some statement reads gets a view.
"""

from dataclasses import dataclass, field, replace

from absint.frontend.deadline import Deadline
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Storage
from absint.frontend.ir.types import (
    ArrayShape,
    FloatType,
    IntType,
    PointerType,
    RecordShape,
    Shape,
)
from absint.frontend.memory.analysis.points_to import PointsTo, access_size
from absint.frontend.memory.analysis.regions import Region, Task, objects
from absint.frontend.memory.analysis.spans import FAR, ZERO, Span, overlap, single, strided

SMALL_ARRAY = 16
"""Arrays with at most this many elements become cells."""
PIECES_PER_COPY = 32
"""A copy moves at most this many elements of one view one by one."""
_CELLS_PER_ARRAY = 128
_COPY_ROUNDS = 8


@dataclass(frozen=True, slots=True)
class View:
    """A cell if `places` is one offset, and otherwise an array with an element at each."""

    places: Span
    type: IntType | PointerType
    bit: int | None = None
    path: str | None = None  # what follows the object's name in C, with `{}` for an index

    @property
    def size(self) -> int:
        return access_size(self.type, self.bit)

    def shows(self, type_: IntType | PointerType, bit: int | None) -> bool:
        """Whether it has the same bits as a value of this type, whatever their sign."""
        if isinstance(type_, IntType) and isinstance(self.type, IntType):
            return type_.bits == self.type.bits and (bit or 0) == (self.bit or 0)
        return type_ == self.type


@dataclass(eq=False, slots=True)
class Layout:
    declared: list[View]
    views: dict[View, None] = field(default_factory=dict)
    _demanded: set[tuple[Span, IntType | PointerType, int | None]] = field(default_factory=set)
    _touched: dict[tuple[Span, int], list[tuple[View, Span]]] = field(default_factory=dict)

    def demand(self, span: Span, type_: IntType | PointerType, bit: int | None) -> None:
        if (span, type_, bit) in self._demanded:
            return
        self._demanded.add((span, type_, bit))
        self._touched.clear()
        found = matching(self.declared, span, type_, bit)
        if not found:
            if any(v.places.includes(span) for v in matching(list(self.views), span, type_, bit)):
                return
            if span.members <= SMALL_ARRAY:
                found = [View(single(offset), type_, bit) for offset in span.values()]
            elif span.stride >= access_size(type_, bit):
                found = [View(span, type_, bit)]
        self.views.update(dict.fromkeys(found))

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


def matching(
    views: list[View], span: Span, type_: IntType | PointerType, bit: int | None
) -> list[View]:
    """The views that a read may fall on exactly; only one, if that covers it."""
    found = [
        view
        for view in views
        if view.places.low <= span.high
        and span.low <= view.places.high
        and view.shows(type_, bit)
        and span.minus(view.places).clip(0, 0)
    ]
    return next(([view] for view in found if view.places.includes(span)), found)


def lay_out(analysis: PointsTo, deadline: Deadline) -> dict[Region, Layout]:
    """Summaries get no layout, so nothing is known of their contents."""
    layouts: dict[Region, Layout] = {}

    def demand(region: Region, span: Span, type_: IntType | PointerType, bit: int | None) -> None:
        if not region.summary and (inside := region.within(span, access_size(type_, bit))):
            if region not in layouts:
                layouts[region] = Layout(_declared(region))
            layouts[region].demand(inside, type_, bit)

    reads = []
    for task in analysis.tasks:
        load = task.statement
        if isinstance(load, s.Load) and not isinstance(load.target.type, FloatType):
            for region, span in objects(analysis.targets(task.activation, load.address), 1):
                reads.append((region, span, load.target.type, load.bit))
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
    return layouts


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


def _declared(region: Region) -> list[View]:
    shape = region.object.shape if region.object else None
    if shape is None:
        return []
    if region.storage is Storage.HEAP and not isinstance(shape, ArrayShape) and shape.size:
        shape = ArrayShape(shape, shape.size, None)
    if isinstance(shape, ArrayShape) and shape.length is None and shape.stride and region.size:
        shape = replace(shape, length=-(-region.size // shape.stride))
    return _views(shape)


def _views(shape: Shape) -> list[View]:
    match shape:
        case IntType() | PointerType():
            return [View(ZERO, shape, None, "")]
        case RecordShape(members):
            return [
                _nested(view, single(m.offset), f".{m.name}" if m.name else "", m.bit)
                for m in members
                for view in _views(m.shape)
                if m.name or m.bit is None
            ]
        case ArrayShape() if shape.stride:
            return _array_views(shape)
    return []


def _elements(shape: Shape) -> int:
    count = 1
    while isinstance(shape, ArrayShape):
        count, shape = count * (shape.length or FAR), shape.element
    return count


def _array_views(shape: ArrayShape) -> list[View]:
    stride, length = shape.stride, shape.length or 2 * FAR
    if _elements(shape) <= SMALL_ARRAY:
        inner = _views(shape.element)
        if length * len(inner) <= _CELLS_PER_ARRAY:
            return [_nested(v, single(i * stride), f"[{i}]") for i in range(length) for v in inner]
    starts = strided(0, (length - 1) * stride, stride)
    element, named = shape.element, True
    while isinstance(element, ArrayShape) and element.stride:
        last = ((element.length or FAR) - 1) * element.stride
        starts, element = starts.plus(strided(0, last, element.stride)), element.element
        named = False
    views = [_nested(v, starts, "[{}]" if starts.stride else "[0]") for v in _views(element)]
    return [
        view if named else replace(view, path=None)
        for view in views
        if not 0 < view.places.stride < view.size
    ]


def _nested(view: View, starts: Span, prefix: str, bit: int | None = None) -> View:
    named = view.path is not None and not (starts.stride and view.places.stride)
    path = f"{prefix}{view.path}" if named else None
    return View(view.places.plus(starts), view.type, view.bit if bit is None else bit, path)
