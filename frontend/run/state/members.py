"""Pointers that remember the member of a record which they came from."""

from absint.frontend.run.state.pointers import Pointer, is_numeric
from absint.frontend.run.state.values import Value


class MemberOffset(int):
    """A pointer's offset, with those at which its member starts and stops. Addition keeps them."""

    start: int
    stop: int

    def __add__(self, amount: Value, /) -> Value:
        if not isinstance(amount, int):
            return NotImplemented
        return _within(int(self) + amount, self.start, self.stop)


def _within(offset: int, start: int, stop: int) -> MemberOffset:
    confined = MemberOffset(offset)
    confined.start, confined.stop = start, stop
    return confined


def confine(pointer: Pointer, size: int) -> Pointer:
    region, offset = pointer
    if not isinstance(offset, int) or is_numeric(region):
        return pointer
    start, stop = int(offset), int(offset) + size
    if isinstance(offset, MemberOffset):
        start, stop = max(start, offset.start), min(stop, offset.stop)
    return region, _within(offset, start, stop)


def enclose(pointer: Pointer, size: int) -> Pointer:
    region, offset = pointer
    if not isinstance(offset, MemberOffset):
        return pointer
    is_part = within_member(pointer, size) and size < offset.stop - offset.start
    return pointer if is_part else (region, int(offset))


def within_member(pointer: Pointer, size: Value) -> Value:
    offset = pointer[1]
    return not isinstance(offset, MemberOffset) or offset.start <= offset <= offset.stop - size
