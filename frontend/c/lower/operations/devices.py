"""Accesses at constant addresses, which are device registers or are not known."""

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.values import Memory, base_of
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e


def constant_address(pointer: e.Expr) -> int | None:
    match pointer:
        case e.Null():
            return 0
        case e.ToPointer(e.Const(address)):
            return address
        case e.Offset(base, e.Const(offset)) if (start := constant_address(base)) is not None:
            return start + offset
    return None


def is_register(cx: Context, place: Memory) -> bool:
    """Whether it is plain from the text. Address 0 is null, unless the access is volatile."""
    if not cx.model.target.registers or (address := constant_address(place.address.expr)) is None:
        return False
    if base_of(place.address.expr) == e.Null() and not place.type.volatile:
        return False
    return cx.model.target.has_registers_at(address, size_of(place.type) or 1)


def is_undeclared(cx: Context, pointer: e.Expr) -> bool:
    """Whether it is made from a constant that is no register's address."""
    match base_of(pointer):
        case e.ToPointer(e.Const()):
            address = constant_address(pointer)
            return address is not None and not cx.model.target.has_registers_at(address, 1)
    return False
