"""The member that a pointer came from: setting it, forgetting it, and staying within it."""

from dataclasses import replace

from absint.frontend.ir.expressions import TRUE, Expr
from absint.frontend.memory.emit.pointers import NO_MEMBER, Pointer
from absint.frontend.memory.emit.terms import Linear, all_of, any_of, ite


def confined(pointer: Pointer, size: Linear) -> Pointer:
    start, stop = pointer.offset, pointer.offset.plus(size)
    if pointer.member:
        outer_start, outer_stop = pointer.member
        start = _either(start.compared(">=", outer_start), start, outer_start)
        stop = _either(stop.compared("<=", outer_stop), stop, outer_stop)
    return replace(pointer, member=(start, stop))


def enclosing(pointer: Pointer, size: Linear) -> Pointer:
    if pointer.member is None:
        return pointer
    start, stop = pointer.member
    is_part = all_of([_inside(pointer, size), size.compared("<", stop.minus(start))])
    member = (_either(is_part, start, NO_MEMBER[0]), _either(is_part, stop, NO_MEMBER[1]))
    return replace(pointer, member=None if member == NO_MEMBER else member)


def within(pointer: Pointer, size: Linear) -> Expr:
    """Of a pointer that is valid. One whose target has no members in use remembers none."""
    plain = [region for region in pointer.targets if region.number and not region.confining]
    return any_of([_inside(pointer, size), pointer.is_among(plain)])


def _inside(pointer: Pointer, size: Linear) -> Expr:
    if pointer.member is None:
        return TRUE
    start, stop = pointer.member
    return all_of(
        [pointer.offset.compared(">=", start), pointer.offset.plus(size).compared("<=", stop)]
    )


def _either(condition: Expr, then: Linear, otherwise: Linear) -> Linear:
    return Linear.read(ite(condition, then.expr, otherwise.expr))
