"""Run-time values and places, as a user would write them."""

from absint.frontend.ir.expressions import Storage
from absint.frontend.ir.sites import Choice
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


def spell_input(choice: Choice) -> TraceInput:
    site = choice.site
    name = site.name if choice.offset is None else f"{site.name} at byte {choice.offset}"
    if isinstance(choice.type, PointerType):
        value = "a valid pointer" if choice.value else "NULL"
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


def spell_place(pointer: Pointer, type: ScalarType, bit: int | None) -> str | None:
    """None for an object that the user did not declare or allocate."""
    region, offset = pointer
    source = region.object
    if source and not source.declaration and source.storage is not Storage.HEAP:
        return None
    path = _path(source.shape, offset, type, bit) if source and source.shape else None
    return f"{_name(region)} at byte {offset}" if path is None else _name(region) + path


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


def _path(shape: Shape, offset: int, type: ScalarType, bit: int | None) -> str | None:
    """The indices and members that lead to a scalar."""
    match shape:
        case ArrayShape(element, stride) if stride:
            rest = _path(element, offset % stride, type, bit)
            return None if rest is None else f"[{offset // stride}]{rest}"
        case RecordShape(members):
            for member in reversed(members):
                nested = isinstance(member.shape, ArrayShape | RecordShape)
                if member.offset <= offset and (nested or member.bit == bit):
                    rest = _path(member.shape, offset - member.offset, type, bit)
                    if rest is not None:
                        return f".{member.name}{rest}" if member.name else rest
            return None
    return "" if offset == 0 and shape == type else None
