"""Where the zeros of a character array are, as two integers that templates can mention.

`length` is the offset of the first zero, or of the buffer's end if it has none (Dor, Rodeh and
Sagiv, PLDI 2003; Journault, Miné and Ouadjaout, SAS 2018). `terminator` is the offset of the
farthest byte that is known to be zero, or -1. It bounds the scans that start past the first zero,
as those of a tokeniser do. A write updates both, and a read assumes what they say of its byte.
"""

from dataclasses import dataclass

from absint.domains.values.strided import Span, single
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.booleans import BYTE
from absint.frontend.memory.analysis.strings import Buffer, is_character
from absint.frontend.memory.analysis.views import access_size
from absint.frontend.memory.emit.access import Access
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.terms import Linear, all_of, any_of, compare, ite, negation
from absint.frontend.memory.emit.values import Values
from absint.frontend.memory.emit.zeros import NONE, Zeros

_BUFFERS_PER_READ = 12


@dataclass(frozen=True, slots=True)
class _Range:
    """The part of a write that falls in one buffer."""

    buffer: Buffer
    guard: Expr  # whether there is such a part
    start: Linear
    stop: Linear
    skipped: Linear  # the bytes of the write that come before it


@dataclass(frozen=True, slots=True)
class _Written:
    """What is known of the new bytes. Each offset holds if its condition does."""

    first: tuple[tuple[Expr, Linear], ...] = ()  # of the first zero among them
    zeros: tuple[tuple[Expr, Linear], ...] = ()  # of some zeros, the farthest first
    no_zero: Expr = FALSE


class StringState:
    def __init__(self, values: Values, access: Access) -> None:
        self._values = values
        self._access = access
        self._state = values.state
        self._out = values.out
        self._zeros = Zeros(values.state, values.out)

    def before(self, statement: s.MemoryStatement) -> None:
        """Follows a write, while the source of a copy still has its old contents."""
        if not self._state.strings.followed:
            return
        match statement:
            case s.Store(address, type_, value, bit):
                is_byte = isinstance(type_, IntType) and type_.bits == 8 and not bit
                uniform = is_byte or (value == FALSE and bit is None)
                self._fill(address, Const(access_size(type_, bit)), value if uniform else None)
            case s.Fill(destination, byte, size):
                self._fill(destination, size, byte)
            case s.Clobber(destination, size):
                self._fill(destination, size, None)
            case s.Copy():
                self._copy(statement)

    def after(self, statement: s.MemoryStatement) -> None:
        values = self._values
        if isinstance(statement, s.Declare | s.Allocate):
            self._zeros.forget(self._state.analysis.region(values.activation, statement.object))
        elif isinstance(statement, s.Load) and is_character(statement):
            self._read(statement.target, statement.address)

    def _reached(self, address: Expr, size: int) -> list[Buffer]:
        if not self._state.strings.followed:
            return []
        targets = self._state.analysis.targets(self._values.activation, address)
        return self._state.strings.reached(targets, size)

    def _read(self, target: e.Var, address: Expr) -> None:
        buffers = self._reached(address, 1)
        if not 0 < len(buffers) <= _BUFFERS_PER_READ:
            return
        pointer = self._values.pointer(address)
        zeros, out, at = self._zeros, self._out, pointer.offset
        (slot,) = self._values.holder(target).slots
        byte = out.saved(slot.type, out.get(slot))
        ends = []
        for buffer in buffers:
            here = pointer.is_in(buffer.region)
            ends.append(all_of([here, at.compared("==", zeros.terminator(buffer))]))
            if not zeros.is_constant(buffer):
                length, inside = zeros.length(buffer), zeros.holds(buffer, pointer)
                facts = [
                    any_of([at.compared(">=", length), compare("!=", byte, FALSE)]),
                    any_of([at.compared("!=", length), compare("==", byte, FALSE)]),
                    zeros.limits(buffer),
                ]
                out.emit(s.Assume(any_of([negation(inside), all_of(facts)])))
        # As a choice and not an assumption, so that ranges see a test of the byte move the offset.
        out.set(slot, ite(any_of(ends), FALSE, byte))

    def _ranges(self, address: Expr, size: Expr) -> list[_Range]:
        values = self._values
        sizes = self._state.analysis.estimator.size(values.activation, size)
        buffers = [b for b in self._reached(address, sizes.high) if not self._zeros.is_constant(b)]
        if not buffers or not sizes.high:
            return []
        pointer, count = values.pointer(address), values.size(size)
        return [_clipped(buffer, pointer, count, sizes) for buffer in buffers]

    def _fill(self, address: Expr, size: Expr, byte: Expr | None) -> None:
        for part in self._ranges(address, size):
            if byte is None:
                self._write(part, _Written())
                continue
            zero = compare("==", self._values.integer(byte), FALSE)
            last = part.stop.shifted(-1)
            self._write(part, _Written(((zero, part.start),), ((zero, last),), negation(zero)))

    def _copy(self, copy: s.Copy) -> None:
        if not (parts := self._ranges(copy.destination, copy.size)):
            return
        source = self._values.pointer(copy.source)
        sizes = self._state.analysis.estimator.size(self._values.activation, copy.size)
        origins = self._state.strings.reached(source.targets, sizes.high)[:_BUFFERS_PER_READ]
        # The source may be among the buffers that change, so all is read before any is written.
        found = [self._copied(part, source, sizes, origins) for part in parts]
        if len(parts) > 1:
            found = list(map(self._saved, found))
        for part, written in zip(parts, found, strict=True):
            self._write(part, written)

    def _copied(
        self, part: _Range, source: Pointer, sizes: Span, origins: list[Buffer]
    ) -> _Written:
        start = source.offset.plus(part.skipped)
        shift = part.start.minus(start)
        stop = part.stop.minus(shift)
        last = self._last_byte(source, stop, sizes)
        first, zeros, no_zero = [], [(last, part.stop.shifted(-1))], []
        for origin in origins:
            here = source.is_in(origin.region)
            length, terminator = self._zeros.length(origin), self._zeros.terminator(origin)
            prefix = [here, start.compared(">=", origin.start), start.compared("<=", length)]
            is_zero = length.compared("<", self._zeros.stop(origin))
            first.append(
                (all_of([*prefix, is_zero, stop.compared(">", length)]), length.plus(shift))
            )
            no_zero.append(all_of([*prefix, stop.compared("<=", length)]))
            copied = [here, start.compared("<=", terminator), stop.compared(">", terminator)]
            zeros.append((all_of(copied), terminator.plus(shift)))
        return _Written(tuple(first), (*zeros, *first), any_of(no_zero))

    def _last_byte(self, source: Pointer, stop: Linear, sizes: Span) -> Expr:
        """Whether the byte before `stop` is zero, as a scan that ended there has just seen."""
        if not sizes.stride:
            return FALSE
        reach = Span(0, sizes.high - 1, 1) if sizes.high > 1 else single(0)
        targets = {region: span.plus(reach) for region, span in source.targets.items()}
        holder = self._state.holder("$", BYTE, {}, self._out.root)
        self._values.assign(holder, TRUE, "")
        self._access.load(holder, Pointer(targets, source.number, stop.shifted(-1)), None)
        return compare("==", self._out.get(holder.slots[0]), FALSE)

    def _saved(self, written: _Written) -> _Written:
        def save(expr: Expr) -> Expr:
            return expr if isinstance(expr, Const) else self._out.saved(self._zeros.wide, expr)

        def each(pairs: tuple[tuple[Expr, Linear], ...]) -> tuple[tuple[Expr, Linear], ...]:
            return tuple((save(holds), Linear.read(save(at.expr))) for holds, at in pairs)

        return _Written(each(written.first), each(written.zeros), save(written.no_zero))

    def _write(self, part: _Range, written: _Written) -> None:
        zeros, buffer, start, stop = self._zeros, part.buffer, part.start, part.stop
        old = zeros.terminator(buffer)
        terminator = ite(old.compared("<", start), old.expr, NONE)
        for holds, at in reversed(written.zeros):
            terminator = ite(holds, at.expr, terminator)
        changes = all_of([part.guard, old.compared("<", stop)])
        terminator = ite(changes, terminator, old.expr)

        old = zeros.length(buffer)
        length: Expr = FALSE
        known = any_of(holds for holds, _ in written.first)
        beyond = all_of([written.no_zero, old.compared(">=", stop)])
        changes = all_of([part.guard, old.compared(">=", start), negation(beyond)])
        if known != TRUE:
            least = ite(written.no_zero, stop.expr, start.expr)
            length = zeros.any_length(buffer)
            self._out.emit(s.Assume(any_of([negation(changes), compare(">=", length, least)])))
        for holds, at in reversed(written.first):
            length = ite(holds, at.expr, length)
        zeros.set(buffer, ite(changes, length, old.expr), terminator)


def _clipped(buffer: Buffer, pointer: Pointer, count: Linear, sizes: Span) -> _Range:
    region = buffer.region
    span, start = pointer.targets[region], pointer.offset
    stop, whole = start.plus(count), True
    if buffer.start and span.low < buffer.start:
        inside = start.compared(">=", buffer.start)
        start, whole = Linear.read(ite(inside, start.expr, Const(buffer.start))), False
    if buffer.stop and buffer.stop != region.size and span.high + sizes.high > buffer.stop:
        inside = stop.compared("<=", buffer.stop)
        stop, whole = Linear.read(ite(inside, stop.expr, Const(buffer.stop))), False
    some = TRUE if whole and sizes.low else start.compared("<", stop)
    guard = all_of([pointer.is_in(region), some])
    return _Range(buffer, guard, start, stop, start.minus(pointer.offset))
