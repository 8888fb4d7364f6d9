"""Writes of many bytes at once, and the allocation and release of objects."""

from collections.abc import Iterator
from dataclasses import dataclass

from absint.domains.values.strided import FAR, Span
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, TRUE, Array, Const, Expr, Select, Storage, Var
from absint.frontend.ir.sites import InputSite
from absint.frontend.ir.types import FLOAT_CODE, FloatType, IntType, PointerType, bit_shift
from absint.frontend.memory.analysis.layout import PIECES_PER_COPY
from absint.frontend.memory.analysis.regions import Kind, Region, objects
from absint.frontend.memory.analysis.views import View, matching
from absint.frontend.memory.emit import dimensions
from absint.frontend.memory.emit.access import REINTERPRETED, Access, Place
from absint.frontend.memory.emit.pointers import Pointer, Value
from absint.frontend.memory.emit.queries import UNKNOWN_TARGET
from absint.frontend.memory.emit.state import Holder
from absint.frontend.memory.emit.terms import Linear, all_of, binary, wrap
from absint.frontend.memory.emit.values import Values

_COPY = "a copy of memory"


@dataclass(frozen=True, slots=True)
class Extent:
    """The bytes that a statement writes."""

    place: Place
    size: Linear
    sizes: Span

    def cuts(self, view: View) -> bool:
        """Whether it may hold only a part of some element."""
        ends = (self.place.span, self.place.span.plus(self.sizes))
        return any(end.minus(view.places).clip(1, view.size - 1) for end in ends)

    def covers(self, view: View) -> bool:
        span, size = self.place.span, self.place.region.size
        end = view.places.high + view.size
        whole = span.high <= view.places.low
        return whole and min(end, size or end) <= span.low + self.sizes.low

    def holds(self, cell: View) -> Expr:
        start, low = self.place.offset, cell.places.low
        return all_of(
            [start.compared("<=", low), start.plus(self.size).compared(">=", low + cell.size)]
        )

    def meets(self, cell: View) -> Expr:
        start, low = self.place.offset, cell.places.low
        return all_of(
            [start.compared("<", low + cell.size), start.plus(self.size).compared(">", low)]
        )

    def indices(self, array: View) -> tuple[Expr, Expr]:
        """The first element that it holds whole, and the one after the last."""
        start, stride = self.place.offset.shifted(-array.places.low), array.places.stride
        stop = start.plus(self.size).shifted(stride - array.size)
        return start.shifted(stride - 1).floor_divided(stride), stop.floor_divided(stride)


class Bulk:
    def __init__(self, values: Values, access: Access) -> None:
        self._values = values
        self._access = access
        self._state = values.state
        self._out = values.out

    def create(self, region: Region, size: Expr | None, site: InputSite) -> None:
        if size is not None and (slot := self._state.size(region)):
            self._out.set(slot, self._values.integer(size))
            dimensions.record(self._state, self._out, region)
        if alive := self._state.alive(region):
            self._out.set(alive, TRUE)
        self._choose_all(region, [(view, None) for view in self._state.views(region)], site)

    def free(self, pointer: Pointer) -> None:
        for region in pointer.targets:
            if alive := self._state.alive(region):
                self._out.set(alive, FALSE, guard=pointer.is_in(region))
        if pointer.may_be(Kind.FOREIGN):
            for region in self._state.analysis.contents.escaped:
                if region.storage is Storage.HEAP and (alive := self._state.alive(region)):
                    survives = self._out.arbitrary(alive.type, UNKNOWN_TARGET)
                    still = all_of([self._out.get(alive), survives])
                    self._out.set(alive, still, guard=pointer.is_foreign)

    def _sizes(self, size: Expr) -> Span:
        return self._state.analysis.estimator.size(self._values.activation, size)

    def _touched(self, extent: Extent) -> list[tuple[View, Span]]:
        place = extent.place
        return self._state.touched(place.region, place.span, min(extent.sizes.high, FAR))

    def _extents(self, destination: Expr, size: Expr) -> Iterator[Extent]:
        pointer, sizes = self._values.pointer(destination), self._sizes(size)
        if sizes.high:
            length = self._values.size(size)
            for place in self._access.written_places(pointer, sizes.low, length):
                yield Extent(place, length, sizes)

    def fill(self, fill: s.Fill) -> None:
        byte = self._values.size(fill.byte).expr
        for extent in self._extents(fill.destination, fill.size):
            for view, _ in self._touched(extent):
                holder = self._state.view(extent.place.region, view)
                if not isinstance(view.type, IntType) and byte != FALSE:
                    self._invalidate(extent, view, REINTERPRETED)
                    continue
                if extent.cuts(view):
                    self._invalidate_edges(extent, view)
                self._fill_view(extent, view, holder, self._repeated(holder, view, byte))

    def _repeated(self, holder: Holder, view: View, byte: Expr) -> tuple[Expr, ...]:
        if isinstance(view.type, FloatType):
            return (FALSE,)
        if not isinstance(view.type, IntType):
            return holder.encode(Pointer({}, FALSE, Linear()))
        pattern = binary("*", byte, Const(int.from_bytes(b"\1" * view.size, "little")))
        shift = bit_shift(view.type, view.bit, self._state.program.target.byte_order)
        return (wrap(view.type, binary("div", pattern, Const(1 << shift))),)

    def _fill_view(
        self, extent: Extent, view: View, holder: Holder, parts: tuple[Expr, ...]
    ) -> None:
        for slot, part in zip(holder.slots, parts, strict=True):
            if not slot.indexed:
                self._out.set(slot, part, guard=extent.holds(view))
            else:
                bounds = () if extent.covers(view) else extent.indices(view)
                self._out.emit(s.ArrayFill(self._out.array_to_write(slot), part, *bounds))

    def _invalidate(self, extent: Extent, view: View, reason: str) -> None:
        guard = TRUE if view.places.stride else extent.meets(view)
        for slot in self._state.view(extent.place.region, view).slots:
            self._out.havoc(slot, reason, guard=guard)

    def _invalidate_edges(self, extent: Extent, view: View) -> None:
        if not view.places.stride:
            self._invalidate(extent, view, REINTERPRETED)
            return
        start = extent.place.offset.shifted(-view.places.low)
        for edge in (start, start.plus(extent.size).shifted(-1)):
            for slot in self._state.view(extent.place.region, view).slots:
                self._out.havoc(slot, REINTERPRETED, edge.floor_divided(view.places.stride))

    def clobber(self, clobber: s.Clobber) -> None:
        if field := clobber.field:
            pointer, type_ = self._values.pointer(clobber.destination), IntType(field.width, False)
            self._access.store(pointer, type_, field.start, self._out.arbitrary(type_, "padding"))
            return
        for extent in self._extents(clobber.destination, clobber.size):
            views = [(v, None if extent.covers(v) else extent) for v, _ in self._touched(extent)]
            self._choose_all(extent.place.region, views, clobber.site)

    def _choose_all(
        self, region: Region, views: list[tuple[View, Extent | None]], site: InputSite
    ) -> None:
        """Each view is wholly an input, or just within the extent that it comes with."""
        chosen = set()
        for view, extent in views:
            holder = self._state.view(region, view)
            if (view.places.low, view.bit) in chosen:  # one place has one choice
                self._values.assign(holder, None, REINTERPRETED)
            else:
                self._choose(holder, view, extent, site)
            chosen.add((view.places.low, view.bit))

    def _choose(self, holder: Holder, view: View, extent: Extent | None, site: InputSite) -> None:
        out, places = self._out, view.places

        def choose(target: Var | Array) -> None:
            calls = self._values.activation.calls
            out.emit(s.Choose(target, site, calls, view.type, places.low, view.bit, places.stride))

        if not places.stride:
            if extent is None and not holder.encoding:
                choose(out.variable_to_write(holder.slots[0]))
                return
            choose(fresh := out.temporary(self._input_type(view)))
            parts = holder.encode(self._as_input(view, fresh))
            for slot, part in zip(holder.slots, parts, strict=True):
                out.set(slot, part, guard=extent.meets(view) if extent else TRUE)
        elif extent and not holder.encoding and extent.sizes.high <= PIECES_PER_COPY * view.size:
            choose(source := Array(out.unique("$"), holder.slots[0].type, holder.slots[0].length))
            for _, distance in (pair for pair in self._touched(extent) if pair[0] is view):
                for place in map(extent.place.moved, distance.values()):
                    element = Select(source, place.index(view) or FALSE)
                    self._access.put(view, place, element, REINTERPRETED)
        elif holder.slots:
            choose(out.array_to_write(holder.slots[0]))
            for slot in holder.slots[1:]:
                out.havoc(slot, UNKNOWN_TARGET)

    def _input_type(self, view: View) -> IntType:
        if isinstance(view.type, FloatType):
            return FLOAT_CODE
        return view.type if isinstance(view.type, IntType) else self._state.address_type

    def _as_input(self, view: View, chosen: Expr) -> Value:
        return Pointer({}, chosen, Linear()) if isinstance(view.type, PointerType) else chosen

    def copy(self, copy: s.Copy) -> None:
        source = self._values.pointer(copy.source)
        for extent in self._extents(copy.destination, copy.size):
            pieces: list[tuple[View, int, Value]] = []
            invalid: list[View] = []
            for view, distance in self._touched(extent):
                if self._copy_array(extent, view, source):
                    continue
                whole = distance.clip(0, extent.sizes.low - view.size)
                if whole and whole.members <= PIECES_PER_COPY:
                    pieces += [
                        (view, at, self._piece(extent, view, source, at)) for at in whole.values()
                    ]
                if whole != distance or distance.members > PIECES_PER_COPY:
                    invalid.append(view)
            for view in invalid:
                self._invalidate(extent, view, _COPY)
            for view, at, value in pieces:
                self._access.put(view, extent.place.moved(at), value, _COPY)

    def _piece(self, extent: Extent, view: View, source: Pointer, at: int) -> Value:
        """Reads it into temporaries, since source and destination may overlap."""
        encoding = self._state.view(extent.place.region, view).encoding
        targets = encoding.targets if encoding else {}
        holder = self._state.holder("$", view.type, targets, self._out.root)
        self._access.load(holder, source.moved(at), view.bit)
        return self._values.read(holder)

    def _copy_array(self, extent: Extent, view: View, source: Pointer) -> bool:
        """Copies a whole array from one of the same form, if that is what the statement does."""
        place, origins = extent.place, objects(source.targets, extent.sizes.low)
        if not extent.covers(view):
            return False
        if len(origins) != 1 or source.may_be(Kind.FOREIGN) or isinstance(view.type, PointerType):
            return False
        region, start = origins[0]
        if not view.places.stride or start.stride or place.span.stride or region is place.region:
            return False
        wanted = view.places.shifted(start.low - place.span.low)
        for other in matching(self._state.views(region), wanted, view.type, view.bit):
            alike = (other.places.low, other.places.stride) == (wanted.low, wanted.stride)
            if alike and other.type == view.type and other.places.includes(wanted):
                (slot,) = self._state.view(place.region, view).slots
                origin = self._out.array(self._state.view(region, other).slots[0])
                self._out.emit(s.ArrayCopy(self._out.array_to_write(slot), origin))
                return True
        return False
