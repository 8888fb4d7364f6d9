"""Run-time values and places, as a user would write them."""

from collections.abc import Iterator

from absint.frontend.ir.expressions import Storage
from absint.frontend.ir.paths import Element, Field, Selectors, select
from absint.frontend.ir.sites import Choice
from absint.frontend.ir.statements import Store
from absint.frontend.ir.types import (
    ArrayShape,
    FloatType,
    PointerType,
    RecordShape,
    ScalarType,
    Shape,
)
from absint.frontend.run.state.floats import from_bits
from absint.frontend.run.state.pointers import Pointer, Region, State, is_numeric
from absint.frontend.run.state.values import Unknown, Value
from absint.frontend.run.trace import TraceInput

POINTERS = ("NULL", "a valid pointer")


def spell_input(choice: Choice) -> TraceInput:
    site = choice.site
    name = site.name if choice.offset is None else f"{site.name} at byte {choice.offset}"
    if isinstance(choice.type, PointerType):
        value = POINTERS[bool(choice.value)]
    elif isinstance(choice.type, FloatType):
        value = spell_value(from_bits(choice.value, choice.type.size))
    else:
        value = str(choice.value)
    return TraceInput(name, site.kind.value, site.location, value, choice.repeat)


def spell_value(value: Value) -> str:
    if isinstance(value, tuple):
        return _spell_pointer(*value)
    if isinstance(value, Unknown):
        return "?"
    return repr(value) if isinstance(value, float) else str(int(value))


def spell_place(pointer: Pointer, store: Store) -> str | None:
    """None for an object that the user did not declare or allocate."""
    region, offset = pointer
    source = region.object
    if source and not source.declaration and source.storage is not Storage.HEAP:
        return None
    shape = source.shape if source else None
    paths = scalar_paths(shape, offset, store.type, store.bit) if shape else ()
    path = next((each for each in paths if _ends_with(each, store.fields)), None)
    return f"{_name(region)} at byte {offset}" if path is None else select(_name(region), path)


def _spell_pointer(region: Region, offset: Value) -> str:
    if isinstance(offset, Unknown):
        return "?"
    if is_numeric(region):
        return hex(offset) if offset else "NULL"
    if region.state is State.CODE:
        return region.name
    return f"&{_name(region)}" + (f" + {offset} bytes" if offset else "")


def _name(region: Region) -> str:
    source = region.object
    if source is None or source.declaration:
        return region.name
    if source.storage is Storage.AUTOMATIC and source.size is None:
        return "<alloca>"
    return "<heap>" if source.storage is Storage.HEAP else "<literal>"


def scalar_paths(
    shape: Shape, offset: int, type: ScalarType, bit: int | None
) -> Iterator[Selectors]:
    """The indices and members that lead to a scalar. Through a union there may be several."""
    match shape:
        case ArrayShape(element, stride, length) if stride:
            # A last member of length 0 or 1 may be a flexible array.
            if length is None or length <= 1 or offset // stride < length:
                for rest in scalar_paths(element, offset % stride, type, bit):
                    yield Element(offset // stride), *rest
        case RecordShape(members, _, is_union):
            for member in members if is_union else reversed(members):
                nested = isinstance(member.shape, ArrayShape | RecordShape)
                if member.offset <= offset and (nested or member.bit == bit):
                    for rest in scalar_paths(member.shape, offset - member.offset, type, bit):
                        yield (Field(member.name), *rest) if member.name else rest
        case _ if offset == 0 and shape == type:
            yield ()


def _ends_with(path: Selectors, written: tuple[Field, ...]) -> bool:
    fields = tuple(selector for selector in path if isinstance(selector, Field))
    return fields[max(len(fields) - len(written), 0) :] == written
