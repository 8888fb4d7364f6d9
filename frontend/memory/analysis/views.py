"""A view shows some of a region's bytes at one type, as a cell or an array."""

from dataclasses import dataclass, replace

from absint.domains.values.strided import FAR, ZERO, Span, single, strided
from absint.frontend.ir.expressions import Storage
from absint.frontend.ir.paths import Element, Field, Selectors, with_index
from absint.frontend.ir.types import (
    ArrayShape,
    FloatType,
    IntType,
    PointerType,
    RecordShape,
    ScalarType,
    Shape,
)
from absint.frontend.memory.analysis.regions import Region

SMALL_ARRAY = 16
"""Arrays with at most this many elements become cells."""
_CELLS_PER_ARRAY = 128
_NESTING = 40  # deeper members get their views from their reads, and have no path


def access_size(type_: ScalarType, bit: int | None) -> int:
    """How many bytes a scalar touches."""
    if bit is not None and isinstance(type_, IntType):
        return (bit + type_.bits + 7) // 8
    return type_.size


def holds_pointer(shape: Shape | None) -> bool:
    pending = [shape]
    while pending:
        match pending.pop():
            case PointerType() | None:
                return True
            case ArrayShape(element):
                pending.append(element)
            case RecordShape(members):
                pending += (member.shape for member in members)
    return False


@dataclass(frozen=True, slots=True)
class View:
    """A cell if `places` is one offset, and otherwise an array with an element at each."""

    places: Span
    type: ScalarType
    bit: int | None = None
    path: Selectors | None = None  # what follows the object's name in C

    @property
    def size(self) -> int:
        return access_size(self.type, self.bit)

    @property
    def width(self) -> int:
        """How many bits it takes up."""
        if self.bit is not None and isinstance(self.type, IntType):
            return self.type.bits
        return 8 * self.size

    def element(self, offset: int) -> "View":
        index = (offset - self.places.low) // self.places.stride
        return replace(self, places=single(offset), path=self.path and with_index(self.path, index))

    def shows(self, type_: ScalarType, bit: int | None) -> bool:
        """Whether it has the same bits as a value of this type, whatever their sign."""
        if isinstance(type_, IntType) and isinstance(self.type, IntType):
            if type_.bits % 8 and (bit is None) != (self.bit is None):
                return False  # a `_Bool` is its byte's lowest bit, which may be the first or last
            return type_.bits == self.type.bits and (bit or 0) == (self.bit or 0)
        return type_ == self.type


def matching(views: list[View], span: Span, type_: ScalarType, bit: int | None) -> list[View]:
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


def declared_views(region: Region) -> list[View]:
    """Those that its type suggests."""
    shape = region.object.shape if region.object else None
    if shape is None:
        return []
    if region.storage is Storage.HEAP and not isinstance(shape, ArrayShape) and shape.size:
        shape = ArrayShape(shape, shape.size, None)
    if isinstance(shape, ArrayShape) and shape.length is None and shape.stride and region.size:
        shape = replace(shape, length=-(-region.size // shape.stride))
    return _views(shape, 0)


def _views(shape: Shape, depth: int) -> list[View]:
    if depth > _NESTING:
        return []
    match shape:
        case IntType() | FloatType() | PointerType():
            return [View(ZERO, shape, None, ())]
        case RecordShape(members):
            return [
                _nested(view, single(m.offset), (Field(m.name),) if m.name else (), m.bit)
                for m in members
                for view in _views(m.shape, depth + 1)
                if m.name or m.bit is None
            ]
        case ArrayShape() if shape.stride:
            return _array_views(shape, depth + 1)
    return []


def _elements(shape: Shape) -> int:
    count = 1
    while isinstance(shape, ArrayShape):
        count, shape = count * (shape.length or FAR), shape.element
    return count


def _array_views(shape: ArrayShape, depth: int) -> list[View]:
    stride, length = shape.stride, shape.length or 2 * FAR
    if _elements(shape) <= SMALL_ARRAY:
        inner = _views(shape.element, depth)
        if length * len(inner) <= _CELLS_PER_ARRAY:
            return [
                _nested(v, single(i * stride), (Element(i),)) for i in range(length) for v in inner
            ]
    starts = strided(0, (length - 1) * stride, stride)
    element, named = shape.element, True
    while isinstance(element, ArrayShape) and element.stride:
        last = ((element.length or FAR) - 1) * element.stride
        starts, element = starts.plus(strided(0, last, element.stride)), element.element
        named = False
    index = Element(None if starts.stride else 0)
    views = [_nested(v, starts, (index,)) for v in _views(element, depth)]
    return [
        view if named else replace(view, path=None)
        for view in views
        if not 0 < view.places.stride < view.size
    ]


def _nested(view: View, starts: Span, prefix: Selectors, bit: int | None = None) -> View:
    path = (
        None if view.path is None or (starts.stride and view.places.stride) else prefix + view.path
    )
    return View(view.places.plus(starts), view.type, view.bit if bit is None else bit, path)
