"""Byte-accurate loads, stores and block operations."""

from dataclasses import dataclass

from absint.frontend.ir.expressions import Object
from absint.frontend.ir.types import IntType, ScalarType, bit_shift
from absint.frontend.run.outcome import inconclusive, undefined
from absint.frontend.run.state.cells import BYTE, Background, Cells
from absint.frontend.run.state.encoding import decode, encode, wrap
from absint.frontend.run.state.inputs import Pending, Stream
from absint.frontend.run.state.pointers import Pointer, Region, State, accessible
from absint.frontend.run.state.values import Unknown, Value, known

_PARTIAL = IntType(8, False)
"""Marks, by identity, a cell that holds a `Partial`."""


@dataclass(frozen=True, slots=True)
class Partial:
    """A byte of which bit-field stores have set the bits in `mask`."""

    bits: int
    mask: int
    rest: Background  # the other bits; for arbitrary memory, with this byte's offset in it


def is_unset(under: Background) -> bool:
    return isinstance(under, tuple) and under[0].stream.site.indeterminate and not under[0].exposed


def load(pointer: Pointer, type: ScalarType) -> Value:
    region, offset = pointer
    cell = region.cells.get(offset)
    if cell is not None and cell[0] is type:
        return cell[1]
    size = type.size
    _require(pointer, size)
    if region.is_blank(offset, size) and len(spans := region.spans(offset, offset + size)) == 1:
        value = _read_background(spans[0][1], offset, type)
        if not is_unset(spans[0][1]):  # a cell would count as initialised
            region.put(offset, (type, value), size)
        return value
    return decode([_settle(byte_at(region, offset + i)) for i in range(size)], type)


def store(pointer: Pointer, type: ScalarType, value: Value) -> None:
    region, offset = pointer
    cell = region.cells.get(offset)
    if cell is not None and cell[0] is type and region.writable:
        region.cells[offset] = (type, value)
        return
    size = type.size
    _require_writable(pointer, size)
    if not region.is_blank(offset, size):
        _erase(region, offset, offset + size)
    region.put(offset, (type, value), size)


def load_field(pointer: Pointer, type: IntType, bit: int) -> Value:
    region, offset = pointer
    size = (bit + type.bits + 7) // 8
    _require(pointer, size)
    bit = bit_shift(type, bit, type.order)
    field, bits = (1 << type.bits) - 1 << bit, 0
    for i, at in enumerate(_least_first(offset, size, type)):
        byte = byte_at(region, at)
        covered = isinstance(byte, Partial) and not field >> 8 * i & 255 & ~byte.mask
        bits = bits | (byte.bits if covered else _settle(byte)) << 8 * i
    return wrap(bits >> bit, type)


def store_field(pointer: Pointer, type: IntType, bit: int, value: Value) -> None:
    region, offset = pointer
    size = (bit + type.bits + 7) // 8
    _require_writable(pointer, size)
    bit = bit_shift(type, bit, type.order)
    for i, at in enumerate(_least_first(offset, size, type)):
        mask = (1 << type.bits) - 1 << bit >> 8 * i & 255
        bits = value << bit >> 8 * i & mask
        old = byte_at(region, at)
        place = (region, at)
        if isinstance(old, int) or isinstance(bits, Unknown):
            store(place, BYTE, old & ~mask | bits if isinstance(old, int) else bits)
        elif isinstance(old, Partial):
            store(place, _PARTIAL, Partial(old.bits & ~mask | bits, old.mask | mask, old.rest))
        else:
            store(place, _PARTIAL, Partial(bits, mask, old))


def _least_first(offset: int, size: int, type: IntType) -> range:
    """The offsets of a bit-field's bytes, by rising weight."""
    return range(offset, offset + size)[:: 1 if type.order == "little" else -1]


def store_partial(pointer: Pointer, byte: Partial) -> None:
    store(pointer, _PARTIAL, byte)


def copy(destination: Pointer, source: Pointer, size: Value) -> int:
    """Returns the number of cells and spans that it moved."""
    if not (size := known(size)):
        return 0
    _require(source, size)
    _require_writable(destination, size)
    (target, to), (origin, start) = destination, source
    shift = to - start
    _split(origin, start)
    _split(origin, start + size)
    cells = [(at + shift, origin.cells[at]) for at in origin.starting_in(start, start + size)]
    spans = [
        (at + shift, (under[0], under[1] - shift) if isinstance(under, tuple) else under)
        for at, under in origin.spans(start, start + size)
    ]
    _erase(target, to, to + size)
    target.paint(spans, to + size)
    for at, cell in cells:
        target.put(at, cell, cell[0].size)
    return len(cells) + len(spans)


def fill(destination: Pointer, background: Background, size: Value) -> None:
    if size := known(size):
        _require_writable(destination, size)
        region, offset = destination
        _erase(region, offset, offset + size)
        region.paint([(offset, background)], offset + size)


def allocate(source: Object, size: Value, most: int, stream: Stream) -> Pointer:
    if not 0 <= (size := known(size)) <= most:
        raise inconclusive(f"an object of {size} bytes cannot be allocated")
    return Region(State.LIVE, size, source, (stream.defer(), 0)), 0


def free(pointer: Pointer) -> None:
    if pointer[0].object is not None:
        pointer[0].end(State.FREED)


def renew(pointer: Pointer) -> Pointer:
    """Ends an automatic object, and returns the one that takes its place."""
    old = pointer[0]
    old.end(State.EXPIRED)
    return Region(State.LIVE, old.size, old.object), 0


def _require(pointer: Pointer, size: int) -> None:
    if not accessible(pointer, size):
        freed = pointer[0].state is State.FREED
        raise undefined("freed memory is used" if freed else "memory outside any object is used")


def _require_writable(pointer: Pointer, size: int) -> None:
    _require(pointer, size)
    if not pointer[0].writable:
        raise undefined("read-only memory is written")


def _split(contents: Cells, offset: int) -> None:
    """Breaks a cell that straddles `offset` into bytes."""
    start = contents.covering(offset)
    if start is not None and start != offset:
        for index, byte in enumerate(encode(contents.cells[start])):
            contents.put(start + index, (BYTE, byte), 1)


def _erase(contents: Cells, start: int, stop: int) -> None:
    _split(contents, start)
    _split(contents, stop)
    for offset in contents.starting_in(start, stop):
        del contents.cells[offset]


def byte_at(contents: Cells, offset: int) -> Value:
    """One byte, without drawing it if it is arbitrary."""
    start = contents.covering(offset)
    if start is None:
        under = contents.background(offset)
        return (under[0], under[1] + offset) if isinstance(under, tuple) else under
    cell = contents.cells[start]
    return cell[1] if cell[0] is _PARTIAL else encode(cell)[offset - start]


def _settle(byte: Value) -> Value:
    if isinstance(byte, Partial):
        return byte.bits if byte.mask == 255 else _settle(byte.rest) & ~byte.mask | byte.bits
    return _draw(byte[0], byte[1], BYTE) if isinstance(byte, tuple) else byte


def _read_background(under: Background, offset: int, type: ScalarType) -> Value:
    if isinstance(under, tuple):
        return _draw(under[0], under[1] + offset, type)
    return decode([under] * type.size, type)


def _draw(memory: Pending, offset: int, type: ScalarType) -> Value:
    """Copies of arbitrary memory share `memory`, so they agree on what is drawn."""
    drawn = memory.drawn = memory.drawn or Cells()
    size = type.size
    if drawn.is_blank(offset, size):
        value = memory.draw(type, offset)
        drawn.put(offset, (type, value), size)
        return value
    if (cell := drawn.cells.get(offset)) is not None and cell[0] == type:
        return cell[1]
    data = [
        _draw(memory, at, BYTE) if drawn.covering(at) is None else byte_at(drawn, at)
        for at in range(offset, offset + size)
    ]
    return decode(data, type)
