"""Sizes, alignments and record layout, after the System V psABIs and Arm's AAPCS."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import DataModel
from absint.frontend.ir import types as ir


@dataclass(frozen=True, slots=True)
class Member:
    """A member as it was declared."""

    name: str
    type: t.CType
    width: int | None = None
    aligned: int | None = None
    packed: bool = False


def round_up(value: int, unit: int) -> int:
    return -(-value // unit) * unit


def size_of(type: t.CType) -> int | None:
    """None if the type is incomplete or of variable length. GNU C gives `void` the size 1."""
    match type:
        case t.Integer() | t.Floating() | t.Pointer():
            return type.ir.size
        case t.Array(element, int(length)):
            stride = size_of(element)
            return None if stride is None else stride * length
        case t.Record(tag):
            return tag.layout.size if tag.layout else None
        case t.Opaque():
            return type.size
        case t.Void() | t.Signature():
            return 1
    return None


def alignment_of(type: t.CType, model: DataModel, preferred: bool = False) -> int:
    """As a member. On i386, `__alignof__` tells the `preferred` one of eight-byte scalars."""
    if type.aligned:
        return type.aligned
    match type:
        case t.Integer() | t.Floating() | t.Pointer():
            size = type.ir.size
            is_natural = size == 16 or (preferred and size == 8 and model.target.is_x86)
            return size if is_natural else min(size, model.target.scalar_alignment)
        case t.Array(element):
            return alignment_of(element, model, preferred)
        case t.Record(tag) if tag.layout:
            return tag.layout.alignment
        case t.Opaque():
            return type.alignment
    return 1


def lay_out(
    members: Iterable[Member], is_union: bool, model: DataModel, pack: int | None, aligned: int
) -> t.Layout:
    """`pack` is the limit of `#pragma pack`, and `aligned` the least alignment of the whole."""
    fields = []
    end = 0  # in bits
    for member in members:
        natural = alignment_of(member.type, model)
        alignment = max(1 if member.packed else natural, member.aligned or 1)
        alignment = min(alignment, pack or alignment)
        start = 0 if is_union else end
        if member.width is None:
            start = round_up(start, 8 * alignment)
            fields.append(t.Field(member.name, member.type, start // 8, None, alignment))
            end = max(end, start + 8 * (size_of(member.type) or 0))
        else:
            rule = model.target.bit_fields
            start = _bit_position(member, start, 8 * natural, pack, rule == "packed")
            end = max(end, start + member.width)
            if not member.name and rule != "aapcs":
                continue  # padding, which does not align the record either
            if not member.width:
                alignment = natural
            if pack:  # it overrides `packed` here
                alignment = max(alignment, min(natural, pack))
            if member.name:
                fields.append(t.Field(member.name, _narrowed(member), *divmod(start, 8)))
        aligned = max(aligned, alignment)
    count = sum(1 + _members_within(field.type) for field in fields)
    return t.Layout(tuple(fields), round_up(end, 8 * aligned) // 8, aligned, count)


def _members_within(type: t.CType) -> int:
    while isinstance(type, t.Array):
        type = type.element
    return type.tag.layout.members if isinstance(type, t.Record) and type.tag.layout else 0


def _bit_position(member: Member, start: int, unit: int, pack: int | None, dense: bool) -> int:
    if not member.width:
        return round_up(start, unit)
    if member.aligned:
        start = round_up(start, 8 * min(member.aligned, pack or member.aligned))
    straddles = start % unit + member.width > 8 * (size_of(member.type) or 0)
    return round_up(start, unit) if straddles and not (member.packed or pack or dense) else start


def _narrowed(member: Member) -> t.Integer:
    assert isinstance(member.type, t.Integer) and member.width
    return replace(member.type, ir=ir.IntType(member.width, member.type.ir.signed))


def shape_of(type: t.CType) -> ir.Shape:
    match type:
        case t.Integer() | t.Floating() | t.Pointer():
            return type.ir
        case t.Array(element, length):
            return _array_shape(element, length if isinstance(length, int) else None)
        case t.Record():
            members = (ir.Member(f.name, f.offset, shape_of(f.type), f.bit) for f in type.fields)
            return ir.RecordShape(tuple(members), size_of(type) or 0, type.is_union)
    return ir.RecordShape((), size_of(type) or 0)


def _array_shape(element: t.CType, length: int | None) -> ir.ArrayShape:
    """Rows of variable length have no constant stride, so they are seen as one long row."""
    while (stride := size_of(element)) is None and isinstance(element, t.Array):
        element, length = element.element, None
    return ir.ArrayShape(shape_of(element), stride or 0, length)
