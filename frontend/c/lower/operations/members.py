"""Which member a pointer came from, for the check `member`. Without it, nothing is emitted."""

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.values import Memory, Value, base_of
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import CheckKind


def pointer_to(cx: Context, place: Memory, type: t.CType) -> Value:
    """The address of the place, confined to it if it is a member with a fixed end."""
    expr, size = place.address.expr, size_of(place.type)
    if size and place.confines and cx.wants(CheckKind.MEMBER) and not _is_number(expr):
        return Value(e.Confined(expr, e.Const(size)), type, depth=place.address.depth + 1)
    return Value(expr, type, depth=place.address.depth)


def has_fixed_end(record: Memory, position: int) -> bool:
    """Whether a member of the record ends where its type says.

    Programs allocate more than `sizeof` for a record, and use its last array beyond its length.
    """
    assert isinstance(record.type, t.Record)
    last = record.type.is_union or position == len(record.type.fields) - 1
    trailing = last and not record.valid and not record.confines
    return not trailing or isinstance(record.type.fields[position].type, t.Scalar)


def cast(cx: Context, pointer: Value, type: t.Pointer) -> Value:
    """The pointer at another type. A cast to a record may lead back out of the member."""
    expr, size = pointer.expr, size_of(type.target)
    to_record = isinstance(type.target, t.Record) and pointer.type != type
    if to_record and size and cx.wants(CheckKind.MEMBER) and _may_be_confined(expr):
        return Value(e.Enclosing(expr, e.Const(size)), type, depth=pointer.depth + 1)
    return Value(expr, type, depth=pointer.depth)


def check_within(cx: Context, pointer: e.Expr, size: e.Expr, node: c_ast.Node) -> None:
    if cx.wants(CheckKind.MEMBER) and _may_be_confined(pointer):
        cx.check(CheckKind.MEMBER, e.WithinMember(pointer, size), "access outside a member", node)


def _is_number(pointer: e.Expr) -> bool:
    """Whether it is a fixed address, as in `offsetof`, which must stay a constant."""
    return isinstance(base_of(pointer), e.Null | e.ToPointer)


def _may_be_confined(pointer: e.Expr) -> bool:
    while isinstance(pointer, e.Offset):
        pointer = pointer.pointer
    return isinstance(pointer, e.Var | e.Ite | e.Confined | e.Enclosing)
