"""Which bytes of an object its definition makes `const`."""

from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir.types import ALL_CONST, ConstBytes


def const_bytes(type: t.CType) -> ConstBytes | None:
    """None if all may be written."""
    if type.const:
        return ALL_CONST
    while isinstance(type, t.Array):
        type = type.element
    parts = _const_parts(type)
    return ConstBytes(size_of(type) or 1, tuple(parts)) if parts else None


def _const_parts(type: t.CType) -> list[range]:
    """Members of unions and bit-fields are left out, as others may share their bytes."""
    if type.const:
        return [range(size)] if (size := size_of(type)) else []
    if isinstance(type, t.Array) and isinstance(type.length, int):
        inner, stride = _const_parts(type.element), size_of(type.element) or 0
        placed = [(i * stride, part) for part in inner for i in range(type.length)]
    elif isinstance(type, t.Record) and not type.is_union:
        members = (member for member in type.fields if member.bit is None)
        placed = [(m.offset, part) for m in members for part in _const_parts(m.type)]
    else:
        return []
    return [range(offset + part.start, offset + part.stop) for offset, part in placed]
