"""Loads and stores of one scalar."""

from collections.abc import Iterator
from dataclasses import dataclass

from absint.domains.values.strided import Span
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.ir.types import FloatType, IntType, PointerType, ScalarType
from absint.frontend.memory.analysis.regions import Kind, Region, objects
from absint.frontend.memory.analysis.views import View, access_size, matching
from absint.frontend.memory.emit.expiry import loaded_from_array
from absint.frontend.memory.emit.floats import FLOATING_POINT
from absint.frontend.memory.emit.pointers import Pointer, Value
from absint.frontend.memory.emit.queries import SUMMARY, UNKNOWN_TARGET, in_registers
from absint.frontend.memory.emit.recency import aged
from absint.frontend.memory.emit.state import Holder
from absint.frontend.memory.emit.terms import Linear, all_of, binary, compare, ite, negation, wrap
from absint.frontend.memory.emit.values import Values
from absint.frontend.memory.emit.zeros import Zeros

REINTERPRETED = "memory used at another type"
_TARGETS_PER_LOAD = 48
_SPLICES_PER_STORE = 48
_CHOICES_PER_EXPRESSION = 16
_OFFSETS_ENUMERATED = 512


@dataclass(frozen=True, slots=True)
class Place:
    """An offset in one region, and the values that it can have."""

    region: Region
    span: Span
    offset: Linear

    def moved(self, amount: int) -> "Place":
        return Place(self.region, self.span.shifted(amount), self.offset.shifted(amount))

    def index(self, view: View) -> Expr | None:
        low, stride = view.places.low, view.places.stride
        return self.offset.shifted(-low).floor_divided(stride) if stride else None

    def falls_on(self, view: View) -> Expr:
        places, span = view.places, self.span
        if not places.stride:
            return self.offset.compared("==", places.low)
        conditions = []
        if span.low < places.low:
            conditions.append(self.offset.compared(">=", places.low))
        if span.high > places.high and not places.endless:
            conditions.append(self.offset.compared("<=", places.high))
        if not span.in_step_with(places):
            rest = binary("mod", self.offset.shifted(-places.low).expr, Const(places.stride))
            conditions.append(compare("==", rest, FALSE))
        return all_of(conditions)


class Access:
    def __init__(self, values: Values) -> None:
        self._values = values
        self._state = values.state
        self._out = values.out

    def places(self, pointer: Pointer, size: int) -> Iterator[Place | None]:
        """Enters a branch for each valid target. None stands for all that is foreign."""
        valid = objects(pointer.targets, size)
        conditions = [pointer.is_in(region) for region, _ in valid]
        if pointer.may_be(Kind.FOREIGN):
            conditions.append(pointer.is_foreign)
        for index in self._out.cases(conditions):
            yield _place(*valid[index], pointer) if index < len(valid) else None

    def written_places(
        self, pointer: Pointer, size: int, length: Linear | None = None
    ) -> Iterator[Place]:
        """As `places`, with no branch for a target that nothing reads.

        Where the `length` varies, `size` is the least.
        """
        valid = objects(pointer.targets, size)
        seen = [(region, span) for region, span in valid if region in self._state.layouts]
        conditions = [pointer.is_in(region) for region, _ in seen]
        foreign = pointer.may_be(Kind.FOREIGN)
        forgets = foreign and bool(self._state.escaped or self._state.analysis.exposed_globals)
        device: Expr = FALSE
        if forgets:
            device = in_registers(self._state, pointer, length or Linear.number(size))
            conditions.append(all_of([pointer.is_foreign, negation(device)]))
        if len(conditions) < len(valid) + foreign or device != FALSE:
            conditions.append(TRUE)
        for index in self._out.cases(conditions):
            if index < len(seen):
                yield _place(*seen[index], pointer)
            elif index == len(seen) and forgets:
                self.forget_escaped(f"a write through {UNKNOWN_TARGET}")

    def forget_escaped(self, reason: str) -> None:
        state, here = self._state, self._values.activation
        for region in state.escaped:
            if region.exists_during(here):
                self.forget(region, reason)
        for variable in state.analysis.exposed_globals:
            self._values.assign(self._values.holder(variable), None, reason)

    def forget(self, region: Region, reason: str) -> None:
        Zeros(self._state, self._out).forget(region)
        for view in self._state.views(region):
            self._values.assign(self._state.view(region, view), None, reason)

    def load(self, target: Holder, pointer: Pointer, bit: int | None) -> None:
        type_ = target.type
        if not target.slots:
            return
        valid = objects(pointer.targets, access_size(type_, bit))
        if len(valid) > _TARGETS_PER_LOAD:
            self._values.assign(target, None, "a pointer with many targets")
        elif not any(region in self._state.layouts for region, _ in valid):
            self._values.assign(target, None, _untracked(valid[0][0] if valid else None))
        else:
            for place in self.places(pointer, access_size(type_, bit)):
                if place is None or place.region not in self._state.layouts:
                    self._values.assign(target, None, _untracked(place.region if place else None))
                else:
                    self._values.write(target, self._fetch(target, place, type_, bit))

    def _fetch(
        self, target: Holder, place: Place, type_: ScalarType, bit: int | None
    ) -> tuple[Expr, ...]:
        views = matching(self._state.views(place.region), place.span, type_, bit)
        if _covered(place.span, views):
            parts = self._parts(target, place, views.pop())
        else:
            parts = tuple(self._out.arbitrary(slot.type, REINTERPRETED) for slot in target.slots)
        for count, view in enumerate(reversed(views), 1):
            condition, found = place.falls_on(view), self._parts(target, place, view)
            parts = tuple(ite(condition, *pair) for pair in zip(found, parts, strict=True))
            if count % _CHOICES_PER_EXPRESSION == 0:
                pairs = zip(target.slots, parts, strict=True)
                parts = tuple(self._out.saved(slot.type, part) for slot, part in pairs)
        return parts

    def _parts(self, target: Holder, place: Place, view: View) -> tuple[Expr, ...]:
        image = self._state.constant_image(place.region)
        value: Value
        if (
            image
            and not isinstance(view.type, PointerType)
            and image.shows(view)
            and not (view.places.stride and place.span.stride)
        ):
            value = Const(
                image.value(view, (place.span if view.places.stride else view.places).low)
            )
        elif isinstance(view.type, FloatType):
            (slot,) = self._state.view(place.region, view).slots
            value = self._values.floats.read(slot, view.type, place.index(view))
        else:
            value = self._values.read(self._state.view(place.region, view), place.index(view))
        if isinstance(value, Pointer) and view.places.stride:
            value = loaded_from_array(self._values, aged(self._values, value), place.region)
        if isinstance(target.type, IntType) and not isinstance(value, Pointer):
            value = wrap(target.type, value)
        return target.encode(value)

    def store(
        self, pointer: Pointer, type_: ScalarType, bit: int | None, value: Value | None
    ) -> None:
        size = access_size(type_, bit)
        for place in self.written_places(pointer, size):
            touched = self._state.touched(place.region, place.span, size)
            many = sum(distance.members for _, distance in touched) > _SPLICES_PER_STORE
            for view, distance in touched:
                unaligned = distance.stride and place.span.stride and not view.places.stride
                if unaligned and many:
                    self._invalidate(place, size, view)
                    continue
                for start in distance.values():
                    self._store_in(view, place.moved(start), start, type_, bit, value)

    def _invalidate(self, place: Place, size: int, cell: View) -> None:
        after = place.offset.compared(">", cell.places.low - size)
        before = place.offset.compared("<", cell.places.low + cell.size)
        for slot in self._state.view(place.region, cell).slots:
            self._out.havoc(slot, REINTERPRETED, guard=all_of([after, before]))

    def _store_in(
        self,
        view: View,
        place: Place,
        start: int,
        type_: ScalarType,
        bit: int | None,
        value: Value | None,
    ) -> None:
        """Updates the element at `place`, which begins `start` bytes into what is written."""
        holder, index = self._state.view(place.region, view), place.index(view)
        if isinstance(view.type, IntType) and isinstance(type_, IntType):
            old = self._out.get(holder.slots[0], index)
            if value is not None and not isinstance(value, Pointer):
                width = 8 * type_.size if bit is None else type_.bits
                shift = (bit or 0) - 8 * start - (view.bit or 0)
                if self._state.program.target.byte_order == "big":
                    shift = view.width - width - shift
                if (type_, shift) != (view.type, 0):
                    value = _spliced(view.type, old, value, shift, width)
        elif isinstance(view.type, FloatType) and isinstance(type_, IntType) and bit is None:
            if start or value is None or isinstance(value, Pointer):
                value = None
            else:
                value = self._values.floats.reinterpreted(value, type_, view.type)
        elif start or view.type != type_:
            value = None
        self.put(
            view, place, value, FLOATING_POINT if isinstance(type_, FloatType) else REINTERPRETED
        )

    def put(self, view: View, place: Place, value: Value | None, reason: str) -> None:
        """Sets a view's element at `place`, if it has one there."""
        holder, index, guard = (
            self._state.view(place.region, view),
            place.index(view),
            place.falls_on(view),
        )
        if guard == FALSE:
            return
        if value is None:
            for slot in holder.slots:
                self._out.havoc(slot, reason, index, guard)
        else:
            for slot, part in zip(holder.slots, holder.encode(value), strict=True):
                self._out.set(slot, part, index, guard)


def _untracked(region: Region | None) -> str:
    if region is None:
        return UNKNOWN_TARGET
    return SUMMARY if region.summary else "memory that unknown code may write"


def _place(region: Region, span: Span, pointer: Pointer) -> Place:
    return Place(region, span, pointer.offset if span.stride else Linear.number(span.low))


def _covered(span: Span, views: list[View]) -> bool:
    if len(views) == 1:
        return views[0].places.includes(span)
    if span.members > _OFFSETS_ENUMERATED:
        return False
    parts = (view.places.clip(span.low, span.high) for view in views)
    return {offset for part in parts if part for offset in part.values()} >= set(span.values())


def _spliced(type_: IntType, old: Expr, value: Expr, shift: int, width: int) -> Expr:
    """`old`, with `width` bits from bit `shift` on replaced by those of `value`."""
    low, high = max(shift, 0), min(shift + width, type_.bits)
    if low >= high:
        return old
    new = binary("div", value, Const(1 << (low - shift)))
    if high < type_.bits:
        new = binary("mod", new, Const(1 << (high - low)))
        kept = binary("*", binary("div", old, Const(1 << high)), Const(1 << (high - low)))
        new = binary("+", kept, new)
    if low:
        new = binary("+", binary("*", new, Const(1 << low)), binary("mod", old, Const(1 << low)))
    return wrap(type_, new) if high == type_.bits else new
