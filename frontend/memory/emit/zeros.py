"""The slots that say where a buffer's zeros are. `strings.py` has their meaning."""

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Const, Expr
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.regions import Region
from absint.frontend.memory.analysis.strings import Buffer
from absint.frontend.memory.emit.builder import Builder, Slot
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.state import OFFSET, State
from absint.frontend.memory.emit.terms import Linear, all_of, any_of, compare, negation

NONE = Const(-1)
_LENGTH = "the length of a string"


class Zeros:
    wide: IntType = OFFSET

    def __init__(self, state: State, out: Builder) -> None:
        self._state = state
        self._out = out

    def is_constant(self, buffer: Buffer) -> bool:
        return not buffer.region.written and self._initial(buffer) is not None

    def length(self, buffer: Buffer) -> Linear:
        return self._get(buffer, 0)

    def terminator(self, buffer: Buffer) -> Linear:
        return self._get(buffer, 1)

    def stop(self, buffer: Buffer) -> Linear:
        if buffer.stop is not None:
            return Linear.number(buffer.stop)
        size = self._state.size(buffer.region)
        return Linear.read(self._out.get(size) if size else Const(self._state.address_type.high))

    def holds(self, buffer: Buffer, pointer: Pointer) -> Expr:
        """Whether the pointer, through which a byte can be read, leads into the buffer."""
        span, at = pointer.targets[buffer.region], pointer.offset
        conditions = [pointer.is_in(buffer.region)]
        if buffer.start and span.low < buffer.start:
            conditions.append(at.compared(">=", buffer.start))
        if buffer.stop and buffer.stop != buffer.region.size and span.high >= buffer.stop:
            conditions.append(at.compared("<", buffer.stop))
        return all_of(conditions)

    def limits(self, buffer: Buffer) -> Expr:
        """What always holds, so that no invariant has to say it."""
        length, terminator, stop = self.length(buffer), self.terminator(buffer), self.stop(buffer)
        ordered = any_of([terminator.compared("<", 0), length.compared("<=", terminator)])
        return all_of([length.compared("<=", stop), terminator.compared("<", stop), ordered])

    def scanned(self, pointer: Pointer, size: Linear) -> Expr:
        """What follows if `size` bytes from the pointer are not zero."""
        start, stop, facts = pointer.offset, pointer.offset.plus(size), []
        for buffer in self._state.strings.reached(pointer.targets, 1):
            length, terminator = self.length(buffer), self.terminator(buffer)
            misses = [
                any_of([start.compared(">", zero), stop.compared("<=", zero), is_end])
                for zero, is_end in (
                    (terminator, terminator.compared("<", 0)),
                    (length, length.compared(">=", self.stop(buffer))),
                )
            ]
            elsewhere = negation(pointer.is_in(buffer.region))
            facts.append(any_of([elsewhere, all_of([*misses, self.limits(buffer)])]))
        return all_of(facts)

    def any_length(self, buffer: Buffer) -> Expr:
        length = self._out.arbitrary(self.wide, _LENGTH)
        low, high = Const(buffer.start), self.stop(buffer).expr
        self._out.emit(s.Assume(all_of([compare(">=", length, low), compare("<=", length, high)])))
        return length

    def set(self, buffer: Buffer, length: Expr, terminator: Expr) -> None:
        """Of both at once."""
        first, second = self._slots(buffer)
        length = length if isinstance(length, Const) else self._out.saved(self.wide, length)
        self._out.set(second, terminator)
        self._out.set(first, length)

    def forget(self, region: Region) -> None:
        for buffer in self._state.strings.followed.get(region, ()):
            if not self.is_constant(buffer):
                first, second = self._slots(buffer)
                self._out.set(second, NONE)
                self._out.havoc(first, _LENGTH)
                self._out.emit(s.Assume(self.length(buffer).compared(">=", buffer.start)))
                if buffer.stop is not None:
                    self._out.emit(s.Assume(self.length(buffer).compared("<=", buffer.stop)))

    def initialise(self, region: Region) -> None:
        """Of a static object."""
        self.forget(region)
        for buffer in self._state.strings.followed.get(region, ()):
            if region.written and (initial := self._initial(buffer)):
                self.set(buffer, Const(initial[0]), Const(initial[1]))

    def _initial(self, buffer: Buffer) -> tuple[int, int] | None:
        image = self._state.images.get(buffer.region)
        return image.zeros(buffer.start, buffer.stop) if image and buffer.stop else None

    def _get(self, buffer: Buffer, which: int) -> Linear:
        if not buffer.region.written and (initial := self._initial(buffer)):
            return Linear.number(initial[which])
        return Linear.read(self._out.get(self._slots(buffer)[which]))

    def _slots(self, buffer: Buffer) -> tuple[Slot, Slot]:
        suffix = f"+{buffer.start}" if buffer.start else ""
        if buffer.stop != buffer.region.size:
            suffix += f"..{buffer.stop}"
        length = self._state.attribute(buffer.region, f"length{suffix}", self.wide)
        return length, self._state.attribute(buffer.region, f"terminator{suffix}", self.wide)
