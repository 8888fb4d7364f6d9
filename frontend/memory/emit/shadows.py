"""Keeps the shadow state of memory up to date, and answers `Initialised` from it."""

from collections.abc import Iterator
from dataclasses import dataclass

from absint.domains.values.strided import single
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.ir.types import BOOL, IntType
from absint.frontend.memory.analysis import writes
from absint.frontend.memory.analysis.regions import Kind, Region
from absint.frontend.memory.analysis.shadows import PIECES, Row, initialises, is_followed
from absint.frontend.memory.analysis.writes import Bits, Operand
from absint.frontend.memory.emit.builder import Slot
from absint.frontend.memory.emit.queries import SUMMARY, UNKNOWN_TARGET
from absint.frontend.memory.emit.state import OFFSET
from absint.frontend.memory.emit.terms import Linear, all_of, any_of, ite
from absint.frontend.memory.emit.values import Values

_COUNT = IntType(72, False)
_ALL = Const(1 << 71)
_UNDEFINED = "whether undefined code initialises what it is given"
_PARTS = "which parts of an object are initialised"


@dataclass(frozen=True, slots=True)
class _Extent:
    """The bits of one access in one region."""

    region: Region
    bits: Bits
    start: Linear
    length: Linear

    @property
    def stop(self) -> Linear:
        return self.start.plus(self.length)

    def piece(self, at: int, width: int) -> "_Extent":
        bits = Bits(self.bits.starts.shifted(at), single(width))
        return _Extent(self.region, bits, self.start.shifted(at), Linear.number(width))

    def held(self, row: Row) -> tuple[Linear, Linear]:
        """The index of the first element that lies in it wholly, and of that after the last."""
        return _index(self.start, row, row.stride - 1), _index(
            self.stop, row, row.stride - row.width
        )

    def touched(self, row: Row) -> tuple[Linear, Linear]:
        """As `held`, for the elements that lie in it at least in part."""
        return _index(self.start, row, row.stride - row.width), _index(
            self.stop, row, row.stride - 1
        )

    def holds(self, cell: Row) -> Expr:
        end = cell.start + cell.width
        return all_of([self.start.compared("<=", cell.start), self.stop.compared(">=", end)])

    def touches(self, cell: Row) -> Expr:
        end = cell.start + cell.width
        return all_of([self.start.compared("<", end), self.stop.compared(">", cell.start)])


def _index(bit: Linear, row: Row, rounding: int = 0) -> Linear:
    return Linear.read(bit.shifted(rounding - row.start).floor_divided(row.stride))


class ShadowState:
    def __init__(self, values: Values) -> None:
        self._values = values
        self._state = values.state
        self._out = values.out
        self._plan = values.state.shadows

    def query(self, query: e.Initialised) -> Expr:
        """The shadow may claim too little, so where it does not say yes the answer is arbitrary."""
        operand = Operand(query.pointer, query.size, query.field)
        known = self._all_known(operand, self._extents(operand))
        if known == TRUE:
            return known
        return any_of([known, self._out.arbitrary(BOOL, self._doubt(query.pointer))])

    def reset(self, region: Region, initialised: bool) -> None:
        if shadow := self._plan.tracked.get(region):
            for row in shadow.prefixes:
                self._out.set(self._count(region, row), _ALL if initialised else FALSE)
            for row in shadow.flags:
                slot, value = self._flags(region, row), Const(int(initialised))
                if row.stride:
                    self._out.emit(s.ArrayFill(self._out.array_to_write(slot), value))
                else:
                    self._out.set(slot, value)

    def update(self, statement: s.Statement) -> None:
        if not self._plan.tracked:
            return
        match statement:
            case s.Declare(subject, site) | s.Allocate(_, subject, _, site):
                region = self._state.analysis.region(self._values.activation, subject)
                self.reset(region, not site.indeterminate)
            case s.Copy():
                for extent in self._written(statement):
                    self._copy(extent, Operand(statement.source, statement.size))
            case s.Store() | s.Fill() | s.Clobber():
                if (known := initialises(statement)) is not None:
                    for extent in self._written(statement):
                        for row, counted in self._rows(extent, lasting=known):
                            self._set(extent, row, counted, Const(int(known)))

    def _doubt(self, pointer: Expr) -> str:
        targets = self._values.pointer(pointer).targets
        doubtful = [region for region in targets if region in self._plan.doubtful]
        if any(region.kind is Kind.FOREIGN for region in doubtful):
            return UNKNOWN_TARGET
        if any(region.summary for region in doubtful):
            return SUMMARY
        return _UNDEFINED if any(region.escaped for region in doubtful) else _PARTS

    def _extents(self, operand: Operand) -> list[_Extent]:
        """In the regions that have a shadow."""
        values, field = self._values, operand.field
        places = writes.reached(self._state.analysis, values.activation, operand)
        if not any(region in self._plan.tracked for region, _ in places):
            return []
        start = values.pointer(operand.pointer).offset.times(8).shifted(field.start if field else 0)
        length = Linear.number(field.width) if field else values.size(operand.size).times(8)
        return [
            _Extent(
                region,
                bits,
                start if bits.starts.stride else Linear.number(bits.starts.low),
                length,
            )
            for region, bits in places
            if region in self._plan.tracked and bits.lengths.high
        ]

    def _written(self, writer: writes.Writer) -> Iterator[_Extent]:
        """Enters a branch for each target that has a shadow."""
        operand = writes.destination(writer)
        if extents := self._extents(operand):
            pointer = self._values.pointer(operand.pointer)
            conditions = [pointer.is_in(extent.region) for extent in extents]
            others = [] if TRUE in conditions else [TRUE]
            for index in self._out.cases(conditions + others):
                yield from extents[index : index + 1]

    def _rows(self, extent: _Extent, lasting: bool) -> list[tuple[Row, bool]]:
        """The rows that a write touches, each with whether it is counted or has flags.

        A write that only initialises need not be counted where nothing asks.
        """
        shadow, bits = self._plan.tracked[extent.region], extent.bits
        rows = [(row, False) for row in shadow.flags]
        rows += (
            (row, True)
            for row, last in shadow.prefixes.items()
            if bits.starts.low < last or not lasting
        )
        return [(row, counted) for row, counted in rows if row.within(bits)]

    def _flags(self, region: Region, row: Row) -> Slot:
        name = f"initialised@{row.start}+{row.width}/{row.stride}"
        return self._state.attribute(region, name, BOOL, indexed=row.stride > 0)

    def _count(self, region: Region, row: Row) -> Slot:
        return self._state.attribute(region, f"filled@{row.start}+{row.width}/{row.stride}", _COUNT)

    def _all_known(self, operand: Operand, extents: list[_Extent]) -> Expr:
        pointer = self._values.pointer(operand.pointer)
        clean = [region for region in pointer.targets if region not in self._plan.doubtful]
        return any_of(
            [
                pointer.is_among(clean),
                *(all_of([pointer.is_in(each.region), self._known(each)]) for each in extents),
            ]
        )

    def _known(self, extent: _Extent) -> Expr:
        shadow = self._plan.tracked[extent.region]
        reasons = [self._counted(extent, row) for row in shadow.prefixes]
        reasons.append(extent.length.compared("<=", 0) if not extent.bits.lengths.low else FALSE)
        if pieces := shadow.pieces(extent.bits):
            reasons.append(
                all_of(
                    any_of(
                        self._flagged(extent.region, row, extent.start.shifted(at))
                        for row in rows
                        if row in shadow.flags
                    )
                    for at, rows in pieces.items()
                )
            )
        return any_of(reasons)

    def _flagged(self, region: Region, row: Row, start: Linear) -> Expr:
        slot = self._flags(region, row)
        if row.stride:
            return self._out.get(slot, _index(start, row).expr)
        return all_of([start.compared("==", row.start), self._out.get(slot)])

    def _counted(self, extent: _Extent, row: Row) -> Expr:
        starts, lengths = extent.bits
        in_one_element = (
            starts.stride % row.stride == 0
            and (starts.low - row.start) % row.stride + lengths.high <= row.width
        )
        if starts.high < row.start or not (row.stride == row.width or in_one_element):
            return FALSE
        count = Linear.read(self._out.get(self._count(extent.region, row)))
        after = extent.start.compared(">=", row.start) if starts.low < row.start else TRUE
        end = count.times(row.stride).shifted(row.start)
        return all_of([after, extent.stop.compared("<=", end)])

    def _set(self, extent: _Extent, row: Row, counted: bool, known: Expr) -> None:
        """Updates a row for a write of bits that are all initialised if `known` holds."""
        out = self._out
        if counted:
            slot = self._count(extent.region, row)
            count = Linear.read(out.get(slot))
            out.set(slot, ite(known, _grown(count, *extent.held(row)), _cut(count, extent, row)))
            return
        slot = self._flags(extent.region, row)
        if not row.stride:
            out.set(slot, known, guard=ite(known, extent.holds(row), extent.touches(row)))
            return
        held, touched = extent.held(row), extent.touched(row)
        first, stop = (ite(known, a.expr, b.expr) for a, b in zip(held, touched, strict=True))
        distance = row.within(extent.bits)
        if distance and not distance.stride:  # at most one element
            guard = Linear.read(first).compared("<", Linear.read(stop))
            out.set(slot, known, first, guard)
        else:
            out.emit(s.ArrayFill(out.array_to_write(slot), known, first, stop))

    def _copy(self, extent: _Extent, source: Operand) -> None:
        """Reads the source's state into temporaries first, since the two may overlap."""
        origins = self._extents(source)
        if self._all_known(source, []) == TRUE:
            for row, counted in self._rows(extent, lasting=True):
                self._set(extent, row, counted, TRUE)
            return
        whole = self._out.saved(BOOL, self._all_known(source, origins))
        updates: list[tuple[_Extent, Row, bool, Expr]] = []
        for row, counted in self._rows(extent, lasting=False):
            if not is_followed(extent.bits, row):
                updates.append((extent, row, counted, whole))
            for piece, known in self._pieces(extent, row, source, origins, counted):
                updates.append((piece, row, counted, self._out.saved(BOOL, any_of([whole, known]))))
        for update in updates:
            self._set(*update)

    def _pieces(
        self, extent: _Extent, row: Row, source: Operand, origins: list[_Extent], counted: bool
    ) -> Iterator[tuple[_Extent, Expr]]:
        """The parts of a copy whose state can be told apart, each with that of its origin."""
        distance = row.within(extent.bits)
        whole = distance and distance.clip(0, extent.bits.lengths.high - row.width)
        if whole and whole.members <= PIECES:
            for at in whole.values():
                piece = extent.piece(at, row.width)
                parts = [origin.piece(at, row.width) for origin in origins]
                copied = extent.length.compared(">=", at + row.width)
                if copied != TRUE:
                    length = Linear.read(ite(copied, Const(row.width), FALSE))
                    piece = _Extent(piece.region, piece.bits, piece.start, length)
                yield piece, self._all_known(source, parts)
        elif counted:
            pointer = self._values.pointer(source.pointer)
            for origin in origins:
                if leading := self._leading(extent, row, origin):
                    leading = ite(pointer.is_in(origin.region), leading, FALSE)
                    saved = Linear.read(self._out.saved(OFFSET, leading))
                    yield _Extent(extent.region, extent.bits, extent.start, saved), TRUE

    def _leading(self, extent: _Extent, row: Row, origin: _Extent) -> Expr | None:
        """For how many bits of a long copy the source's own prefix vouches for the row."""
        if extent.start.terms or origin.start.terms:
            return None
        start = row.start + origin.start.constant - extent.start.constant
        twin = row._replace(start=start)
        if (
            row.start < extent.start.constant
            or twin not in self._plan.tracked[origin.region].prefixes
        ):
            return None
        count = Linear.read(self._out.get(self._count(origin.region, twin)))
        length = count.times(row.stride).shifted(row.start - extent.start.constant)
        return ite(length.compared("<", extent.length), length.expr, extent.length.expr)


def _grown(count: Linear, first: Linear, stop: Linear) -> Expr:
    """A prefix after these elements have been initialised."""
    if stop.minus(first) == Linear.number(1):
        return ite(count.compared("==", first), stop.expr, count.expr)
    joins = all_of([first.compared("<=", count), count.compared("<", stop)])
    return ite(joins, stop.expr, count.expr)


def _cut(count: Linear, extent: _Extent, row: Row) -> Expr:
    """A prefix after the extent has become indeterminate."""
    first, stop = extent.touched(row)
    hit = all_of([first.compared("<", count), first.compared("<", stop), stop.compared(">", 0)])
    return ite(hit, ite(first.compared("<", 0), FALSE, first.expr), count.expr)
