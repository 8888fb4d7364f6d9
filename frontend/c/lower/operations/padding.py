"""The bits of a record that belong to no member, and that a compiler need not write."""

from collections.abc import Iterable, Iterator, Mapping

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.values import shifted
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind, InputSite

Bits = tuple[int, int]
"""From one bit of an object up to another."""

_MEMBERS_VISITED = 256
_COPIED = "the assignment of this record copies its padding"


def after_assignment(cx: Context, address: e.Expr, type: t.CType, node: c_ast.Node) -> None:
    """A compiler may copy a record member by member."""
    if not _is_padded(type):
        return
    if _scalar_count(type) > _MEMBERS_VISITED:
        cx.assume_that(_COPIED, node)
    else:
        holes = _gaps(_used(type, 0), (0, _bit_size(type)))
        _clobber(cx, address, holes, InputKind.PADDING, node)


def after_initialiser(
    cx: Context,
    address: e.Expr,
    records: Mapping[tuple[int, t.Record], int],
    left_alone: bool,
    node: c_ast.Node,
) -> None:
    """`records` are those that the initialiser enters, by offset, each with its last member.

    Any other is zero as a whole. `left_alone` says that gcc does not write the padding.
    """
    holes: list[Bits] = []
    for (offset, record), position in records.items():
        members = record.fields[position : position + 1] if record.is_union else record.fields
        whole = (8 * offset, 8 * offset + _bit_size(record))
        holes += _gaps((_extent(member, offset) for member in members), whole)
    _clobber(cx, address, holes, InputKind.UNINITIALISED if left_alone else InputKind.PADDING, node)


def beyond(
    cx: Context, address: e.Expr, member: t.CType, union: t.Record, node: c_ast.Node
) -> None:
    """The bytes of a new union that its member leaves over."""
    holes = _gaps([(0, _bit_size(member))], (0, _bit_size(union)))
    _clobber(cx, address, holes, InputKind.PADDING, node)


def _clobber(
    cx: Context, address: e.Expr, holes: Iterable[Bits], kind: InputKind, node: c_ast.Node
) -> None:
    site = InputSite(kind, "padding", cx.at(node))
    for start, stop in holes:
        first, last = min(start + -start % 8, stop), stop - stop % 8
        if first < last:
            cx.out.emit(s.Clobber(shifted(address, first // 8), e.Const((last - first) // 8), site))
        for low, high in ((start, first), (max(first, last), stop)):
            if low < high:
                byte, bits = shifted(address, low // 8), e.BitField(low % 8, high - low)
                cx.out.emit(s.Clobber(byte, e.TRUE, site, bits))


def _bit_size(type: t.CType) -> int:
    return 8 * (size_of(type) or 0)


def _extent(member: t.Field, offset: int) -> Bits:
    start = 8 * (offset + member.offset) + (member.bit or 0)
    if member.bit is not None and isinstance(member.type, t.Integer):
        return start, start + member.type.ir.bits
    return start, start + _bit_size(member.type)


def _innermost(type: t.CType) -> t.CType:
    while isinstance(type, t.Array):
        type = type.element
    return type


def _is_padded(type: t.CType) -> bool:

    seen: set[t.Record] = set()
    pending = [type]
    while pending:
        if isinstance(record := _innermost(pending.pop()), t.Record) and record not in seen:
            seen.add(record)
            if _gaps((_extent(member, 0) for member in record.fields), (0, _bit_size(record))):
                return True
            pending += (member.type for member in record.fields)
    return False


def _scalar_count(type: t.CType) -> int:
    """How many parts `_used` visits, or some number above the limit."""
    count, pending = 0, [(type, 1)]
    while pending and count <= _MEMBERS_VISITED:
        part, copies = pending.pop()
        count += copies
        if isinstance(record := _innermost(part), t.Record):
            copies *= _bit_size(part) // (_bit_size(record) or 1)
            pending += ((member.type, copies) for member in record.fields)
    return count


def _used(type: t.CType, offset: int) -> Iterator[Bits]:
    """The bits of the scalars in a record or an array of records."""
    record = _innermost(type)
    assert isinstance(record, t.Record)
    for start in range(offset, offset + (size_of(type) or 0), size_of(record) or 1):
        for member in record.fields:
            if isinstance(_innermost(member.type), t.Record):
                yield from _used(member.type, start + member.offset)
            else:
                yield _extent(member, start)


def _gaps(used: Iterable[Bits], whole: Bits) -> list[Bits]:
    gaps, (reached, end) = [], whole
    for start, stop in (*sorted(used), (end, end)):
        if reached < start:
            gaps.append((reached, start))
        reached = max(reached, stop)
    return gaps
