"""Which bytes of an object have no value, and padding, whose value no run can know.

A field is given by `BitField.masks`.
"""

from absint.frontend.run.state import memory
from absint.frontend.run.state.cells import Background
from absint.frontend.run.state.inputs import Stream
from absint.frontend.run.state.memory import Partial, is_unset
from absint.frontend.run.state.pointers import Pointer, Region
from absint.frontend.run.state.values import Unknown, Value, known

PADDING = Unknown("the contents of padding")


def initialised(pointer: Pointer, size: Value, field: bytes | None) -> bool:
    """Whether no bit of these bytes, or of the field in them, is indeterminate."""
    region, offset = pointer
    cell = region.cells.get(offset)
    if cell is not None and cell[0].size >= size and not isinstance(cell[1], Partial):
        return True
    if field is not None:
        return not any(_unset_bits(region, offset + i) & mask for i, mask in enumerate(field))
    stop = offset + known(size)
    cells = region.starting_in(offset, stop)
    if any(_unset_bits(region, at) for at in cells if isinstance(region.cells[at][1], Partial)):
        return False
    spans = region.spans(offset, stop)
    return not any(
        is_unset(under) and _shows_background(region, start, end)
        for (start, under), (end, _) in zip(spans, [*spans[1:], (stop, None)], strict=False)
    )


def _shows_background(region: Region, start: int, stop: int) -> bool:
    while start < stop and (cell := region.covering(start)) is not None:
        start = cell + region.cells[cell][0].size
    return start < stop


def _unset_bits(region: Region, offset: int) -> int:
    byte = memory.byte_at(region, offset)
    if isinstance(byte, Partial):
        return 255 & ~byte.mask if is_unset(byte.rest) else 0
    return 255 if is_unset(byte) else 0


def expose(pointer: Pointer) -> int:
    """Notes that undefined code may have initialised all that the pointer reaches.

    Returns the number of cells that it visited.
    """
    reached, pending, visited = {pointer[0]}, [pointer[0]], 0
    while pending:
        region = pending.pop()
        values = [value for _, value in region.cells.values()]
        visited += len(values)
        for under in (*region.backgrounds, *(v.rest for v in values if isinstance(v, Partial))):
            if isinstance(under, tuple):
                under[0].exposed = True
        fresh = {value[0] for value in values if isinstance(value, tuple)} - reached
        reached |= fresh
        pending += fresh
    return visited


def blur(pointer: Pointer, size: int, field: bytes | None) -> None:
    """Makes padding unknown. What is indeterminate stays so."""
    region, offset = pointer
    if field is not None:
        _replace_bits(pointer, field, PADDING)
    elif not any(isinstance(under, tuple) for _, under in region.spans(offset, offset + size)):
        memory.fill(pointer, PADDING, size)
    else:
        for at in range(offset, offset + size):
            if not _unset_bits(region, at):
                memory.fill((region, at), PADDING, 1)


def unset_bits(pointer: Pointer, field: bytes, stream: Stream) -> None:
    """Makes the padding within one byte indeterminate."""
    _replace_bits(pointer, field, (stream.defer(), pointer[1]))


def _replace_bits(pointer: Pointer, field: bytes, rest: Background) -> None:
    old = memory.byte_at(*pointer)
    if isinstance(old, int):
        old = Partial(old, 255, rest)
    if isinstance(old, Partial):
        rest = old.rest if isinstance(old.rest, tuple) and old.mask != 255 else rest
        memory.store_partial(pointer, Partial(old.bits & ~field[0], old.mask & ~field[0], rest))
