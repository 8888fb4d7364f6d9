"""Pointers with provenance. Objects have no numeric address, so no run depends on one."""

from enum import Enum, auto

from absint.frontend.ir.expressions import RELATIONS, Object
from absint.frontend.run.outcome import inconclusive, undefined
from absint.frontend.run.state.cells import Background, Cells
from absint.frontend.run.state.values import INDETERMINATE, Unknown, Value

PAGE = 4096
"""No object lies this close to address 0, on either side."""
OPEN_SIZE = 1 << 16
"""How much of an object of unknown size a run may use."""
ADDRESS = "the numeric address of an object"


class State(Enum):
    LIVE = auto()
    OPEN = auto()  # live, and of unknown size
    FREED = auto()
    EXPIRED = auto()  # its block or function has ended
    CODE = auto()
    NULL = auto()
    NUMERIC = auto()  # made from an integer, which is the offset


class Region(Cells):
    """One object at run time."""

    __slots__ = ("limit", "name", "object", "size", "state", "writable")

    def __init__(
        self,
        state: State,
        size: int = 0,
        source: Object | None = None,
        background: Background = INDETERMINATE,
        name: str = "an object",
    ) -> None:
        self.reset(background)
        self.state = state
        self.size = size
        self.object = source
        self.name = source.declaration.name if source and source.declaration else name
        self.writable = state is State.LIVE or state is State.OPEN
        # How far accesses may go. In an open object, how far they have gone.
        self.limit = size if state is State.LIVE else 0 if state is State.OPEN else -1

    def end(self, state: State) -> None:
        self.state = state
        self.limit = -1
        self.cells = {}


Pointer = tuple[Region, Value]
NULL: Pointer = (Region(State.NULL), 0)
NUMERIC = Region(State.NUMERIC)


class Address(Unknown):
    """The integer `(base + inner) % modulus + outer`, for the unknown base of a region."""

    __slots__ = ("inner", "modulus", "outer", "region")

    def __init__(self, region: Region, modulus: int, inner: int, outer: int = 0) -> None:
        super().__init__(ADDRESS)
        self.region = region
        self.modulus = modulus
        self.inner = inner % modulus
        self.outer = outer

    @property
    def pointer(self) -> Pointer:
        half = self.modulus // 2
        return self.region, (self.inner + self.outer + half) % self.modulus - half

    def __add__(self, other: object = None, /) -> Value:
        if isinstance(other, int):
            return Address(self.region, self.modulus, self.inner, self.outer + other)
        return self._spread()

    __radd__ = __add__

    def __sub__(self, other: object = None, /) -> Value:
        if isinstance(other, Address) and other.region is self.region:
            inside = max(self.inner, other.inner) <= self.region.size
            if inside or self.inner == other.inner:
                return self.inner + self.outer - other.inner - other.outer
        return self + -other if isinstance(other, int) else self._spread()

    def __and__(self, mask: object = None, /) -> Value:
        if isinstance(mask, int) and mask & (mask + 1) == 0:
            if mask == self.modulus - 1:
                return Address(self.region, self.modulus, self.inner + self.outer)
            if 0 <= self.outer <= mask + 1 - self.modulus:
                return self
        return self._spread()

    def __eq__(self, other: object = None, /) -> Value:
        if isinstance(difference := self - other, int):
            return difference == 0
        if isinstance(other, int | Address):
            same = equal(self.pointer, to_pointer(other & self.modulus - 1), self.modulus)
            if same is False:
                return False
        return self._spread()

    def __ne__(self, other: object = None, /) -> Value:
        return (self == other) ^ True

    def __bool__(self) -> bool:
        return bool(self != 0)

    def _order(self, op: str, other: object) -> Value:
        holds = RELATIONS[op]
        if not isinstance(other, int):
            return holds(difference, 0) if isinstance(difference := self - other, int) else UNPLACED
        low = self.outer + (_lowest(self.modulus) if self.inner <= self.region.size else 0)
        high = self.outer + self.modulus - 1
        return holds(low, other) if holds(low, other) == holds(high, other) else UNPLACED

    def __lt__(self, other: object = None, /) -> Value:
        return self._order("<", other)

    def __le__(self, other: object = None, /) -> Value:
        return self._order("<=", other)

    def __gt__(self, other: object = None, /) -> Value:
        return self._order(">", other)

    def __ge__(self, other: object = None, /) -> Value:
        return self._order(">=", other)

    __hash__ = Unknown.__hash__


UNPLACED = Unknown(ADDRESS)


def _lowest(modulus: int) -> int:
    """The least address of an object. A 16-bit machine has no page to spare."""
    return PAGE if modulus > 1 << 16 else 1


def is_numeric(region: Region) -> bool:
    return region.state is State.NULL or region.state is State.NUMERIC


def to_integer(pointer: Pointer, modulus: int) -> Value:
    region, offset = pointer
    if isinstance(offset, Unknown):
        return Unknown(offset.cause)
    return offset % modulus if is_numeric(region) else Address(region, modulus, offset)


def to_pointer(address: Value) -> Pointer:
    if isinstance(address, Address):
        return address.pointer
    return (NUMERIC, address) if isinstance(address, Unknown) or address else NULL


def not_null(pointer: Pointer) -> Value:
    region, offset = pointer
    return offset != 0 if region is NUMERIC else region is not NULL[0]


def equal(left: Pointer, right: Pointer, modulus: int) -> Value:
    if left[0] is right[0] or (is_numeric(left[0]) and is_numeric(right[0])):
        return (left[1] - right[1]) % modulus == 0
    if is_numeric(left[0]):
        left, right = right, left
    if is_numeric(right[0]):
        near_zero = (right[1] + _lowest(modulus)) % modulus < 2 * _lowest(modulus)
        return False if near_zero and 0 <= left[1] <= left[0].size else UNPLACED
    return False if _apart(left, right) else UNPLACED


def _apart(left: Pointer, right: Pointer) -> bool:
    """Objects may be adjacent, dead ones may be reused, and literals may share their bytes."""
    if all(r.object and r.object.read_only and not r.object.declaration for r, _ in (left, right)):
        return False
    return all(
        0 <= offset < (region.size if region.state is State.OPEN else region.limit)
        or (region.state is State.CODE and offset == 0)
        for region, offset in (left, right)
    )


def difference(left: Pointer, right: Pointer) -> Value:
    """Also orders pointers."""
    if left[0] is right[0] or (is_numeric(left[0]) and is_numeric(right[0])):
        return left[1] - right[1]
    if left[0] is NUMERIC or right[0] is NUMERIC:
        return UNPLACED
    raise undefined("pointers into different objects are ordered or subtracted")


def overlap(left: Pointer, left_size: Value, right: Pointer, right_size: Value) -> bool:
    if left[0] is not right[0] or is_numeric(left[0]) or not left_size or not right_size:
        return False
    return bool(left[1] < right[1] + right_size and right[1] < left[1] + left_size)


def accessible(pointer: Pointer, size: Value) -> bool:
    region, offset = pointer
    if 0 <= offset <= region.limit - size:
        return True
    if region.state is State.EXPIRED:
        raise undefined(f"{region.name} is used after its lifetime has ended")
    if region.state is State.OPEN:
        if 0 <= offset <= region.size - size:
            region.limit = offset + size
            return True
        raise inconclusive(f"the size of {region.name} is not known")
    if region.state is State.NUMERIC and abs(offset) >= PAGE:
        raise inconclusive("memory is accessed at a numeric address")
    return False


def writable(pointer: Pointer, size: Value) -> bool:
    source = pointer[0].object
    if source is None or (const := source.const_bytes) is None or not size:
        return True
    return not const.is_whole and not any(
        (part.stop - 1 - pointer[1]) % const.period < size + len(part) - 1 for part in const.parts
    )


def freeable(pointer: Pointer, releaser: str) -> bool:
    region, offset = pointer
    if region.object is not None:
        is_live = region.object.releaser == releaser and region.state is State.LIVE
        return is_live and bool(offset == 0)
    if region.state is State.OPEN or (region is NUMERIC and not -PAGE < offset < PAGE):
        raise inconclusive("memory of unknown origin is freed")
    return is_numeric(region) and bool(offset == 0)
