"""The first contents of a static object, as bytes."""

import math

from absint.domains.values.floats import encode, from_bytes, to_bits
from absint.frontend.ir.expressions import Const, Expr, FloatConst
from absint.frontend.ir.program import Initial, Static
from absint.frontend.ir.types import ByteOrder, FloatType, IntType, bit_shift
from absint.frontend.memory.analysis.views import View, access_size

_IEEE_SIZES = (4, 8)
_DENSE_BYTES = 1 << 20
_BYTES_PER_VALUE = 32


class Image:
    """Holds the constant numbers, unless far apart. All else is in `rest`, to be stored later."""

    def __init__(self, static: Static, order: ByteOrder) -> None:
        self._order = order
        self.object = static.object
        self.arbitrary = static.arbitrary
        self.rest: list[Initial] = []
        self._bytes = bytearray()
        dense = _DENSE_BYTES + _BYTES_PER_VALUE * len(static.contents)
        for initial in static.contents:
            if initial.offset > dense:
                self.rest.append(initial)
            elif isinstance(initial.type, IntType) and isinstance(initial.value, Const):
                self._write(initial.offset, initial.type, initial.bit, initial.value.value)
            elif (bits := _float_bits(initial.value)) is not None:
                self._write(initial.offset, IntType(8 * initial.type.size, False), None, bits)
            else:
                self.rest.append(initial)
        self.complete = not self.rest and not self.arbitrary

    def value(self, view: View, offset: int) -> int:
        data = self._bytes[offset : offset + view.size].ljust(view.size, b"\0")
        raw = int.from_bytes(data, self._order)
        if isinstance(view.type, FloatType) and view.size in _IEEE_SIZES:
            return from_bytes(raw.to_bytes(view.size, "little"))
        if not isinstance(view.type, IntType):
            return 0
        return view.type.wrap(raw >> bit_shift(view.type, view.bit, self._order))

    def table(self, view: View) -> tuple[int, ...]:
        """An array's elements, up to the last that is not 0."""
        places = view.places.clip(0, len(self._bytes))
        values = [self.value(view, offset) for offset in places.values()] if places else []
        while values and not values[-1]:
            values.pop()
        return tuple(values)

    def shows(self, view: View) -> bool:
        """Whether `value` and `table` are right for a view of numbers."""
        is_opaque = isinstance(view.type, FloatType) and view.size not in _IEEE_SIZES
        return not (is_opaque and self.has_numbers_in(view))

    def zeros(self, start: int, stop: int) -> tuple[int, int] | None:
        """The first zero among these bytes or else `stop`, and the last or else -1, if known."""
        if self.arbitrary or any(start - i.type.size <= i.offset < stop for i in self.rest):
            return None
        first, known = self._bytes.find(0, start, stop), len(self._bytes)
        last = stop - 1 if stop > known else self._bytes.rfind(0, start, stop)
        return (min(max(start, known), stop) if first < 0 else first), last

    def has_numbers_in(self, view: View) -> bool:
        places = view.places.clip(0, len(self._bytes))
        return bool(places and any(any(self._bytes[o : o + view.size]) for o in places.values()))

    def _write(self, offset: int, type_: IntType, bit: int | None, value: int) -> None:
        size = access_size(type_, bit)
        self._bytes.extend(bytes(max(0, offset + size - len(self._bytes))))
        shift = bit_shift(type_, bit, self._order)
        mask = ((1 << type_.bits) - 1) << shift
        old = int.from_bytes(self._bytes[offset : offset + size], self._order)
        new = old & ~mask | (value << shift) & mask
        self._bytes[offset : offset + size] = new.to_bytes(size, self._order)


def _float_bits(value: Expr) -> int | None:
    match value:
        case FloatConst(FloatType(size), number) if size in _IEEE_SIZES and not math.isnan(number):
            sign = (math.copysign(1, number) < 0) << 8 * size - 1  # a zero's code has none
            return to_bits(encode(number), size) | sign
    return None
