"""The first contents of a static object, as bytes."""

from absint.frontend.ir.expressions import Const
from absint.frontend.ir.program import Initial, Static
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.layout import View
from absint.frontend.memory.analysis.points_to import access_size


class Image:
    """Holds the constant integers. All else is in `rest`, to be stored over them."""

    def __init__(self, static: Static) -> None:
        self.object = static.object
        self.arbitrary = static.arbitrary
        self.rest: list[Initial] = []
        self._bytes = bytearray()
        for initial in static.contents:
            if isinstance(initial.type, IntType) and isinstance(initial.value, Const):
                self._write(initial.offset, initial.type, initial.bit, initial.value.value)
            else:
                self.rest.append(initial)
        self.complete = not self.rest and not self.arbitrary

    def value(self, view: View, offset: int) -> int:
        if not isinstance(view.type, IntType):
            return 0
        raw = int.from_bytes(self._bytes[offset : offset + view.size], "little")
        return view.type.wrap(raw >> (view.bit or 0))

    def table(self, view: View) -> tuple[int, ...]:
        """An array's elements, up to the last that is not 0."""
        places = view.places.clip(0, len(self._bytes))
        values = [self.value(view, offset) for offset in places.values()] if places else []
        while values and not values[-1]:
            values.pop()
        return tuple(values)

    def has_integers_in(self, view: View) -> bool:
        places = view.places.clip(0, len(self._bytes))
        return bool(places and any(any(self._bytes[o : o + view.size]) for o in places.values()))

    def _write(self, offset: int, type_: IntType, bit: int | None, value: int) -> None:
        size = access_size(type_, bit)
        self._bytes.extend(bytes(max(0, offset + size - len(self._bytes))))
        mask = ((1 << type_.bits) - 1) << (bit or 0)
        old = int.from_bytes(self._bytes[offset : offset + size], "little")
        new = old & ~mask | (value << (bit or 0)) & mask
        self._bytes[offset : offset + size] = new.to_bytes(size, "little")
