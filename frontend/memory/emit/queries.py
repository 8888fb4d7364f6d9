"""What a program can ask of pointers: validity, order, distance and address."""

from absint.domains.values.strided import Span
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr, Relation
from absint.frontend.ir.sites import Assumption
from absint.frontend.ir.statements import Assume
from absint.frontend.ir.types import BOOL, IntType
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.regions import Kind, Region
from absint.frontend.memory.emit.builder import Builder
from absint.frontend.memory.emit.dimensions import factored_size
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.state import State
from absint.frontend.memory.emit.terms import Linear, all_of, any_of, compare, ite, negation, wrap

UNKNOWN_TARGET = "a pointer whose target is not known"
_UNDECLARED = f"{UNKNOWN_TARGET} (--registers declares the addresses of devices)"
SUMMARY = "an object that is created more than once"
ADDRESS = "the address of an object"
_REUSED = "a pointer to an object whose lifetime has ended"
_DIFFERENT_OBJECTS = "pointers into different objects"
_ADDRESSES_TOLD_APART = 8

_NO_ACCIDENT = "no comparison that finds pointers into different objects equal"
_NO_ORDER = "no ordering or subtraction of pointers into different objects of one allocation site"


def valid_address(state: State, region: Region, address: Expr) -> Expr:
    last = Const(state.address_type.high - min(region.size or 0, state.address_type.high // 2))
    return all_of([compare(">", address, FALSE), compare("<=", address, last)])


def not_freed(state: State, out: Builder, region: Region) -> Expr:
    if alive := state.alive(region):
        return compare("!=", out.get(alive), FALSE)
    return out.arbitrary(BOOL, SUMMARY) if region.freed else TRUE


def in_registers(state: State, pointer: Pointer, size: Linear) -> Expr:
    """Of a foreign pointer: whether these bytes are all device registers."""
    address = Linear.read(pointer.number).plus(pointer.offset)
    return any_of(
        all_of([address.compared(">=", low), address.plus(size).compared("<=", high + 1)])
        for low, high in state.program.target.registers
    )


class Queries:
    def __init__(self, state: State, out: Builder, activation: Activation) -> None:
        self._activation = activation
        self._state = state
        self._out = out

    def accessible(self, pointer: Pointer, size: Linear, estimate: Span) -> Expr:
        alike: dict[Expr, list[Region]] = {}
        for region, span in pointer.targets.items():
            if region.kind is Kind.OBJECT:
                condition = self._inside(region, span, pointer.offset, size, estimate)
                alike.setdefault(condition, []).append(region)
            elif region.kind is Kind.FOREIGN:
                device = in_registers(self._state, pointer, size)
                reason = _UNDECLARED if self._state.has_constant_addresses else UNKNOWN_TARGET
                alike[any_of([device, self._out.arbitrary(BOOL, reason)])] = [region]
        return any_of(all_of([pointer.is_among(some), ok]) for ok, some in alike.items())

    def _inside(
        self, region: Region, span: Span, offset: Linear, size: Linear, estimate: Span
    ) -> Expr:
        conditions = [offset.compared(">=", 0) if span.low < 0 else TRUE]
        if region.size is not None:
            if span.high + estimate.high > region.size:
                conditions.append(offset.plus(size).compared("<=", region.size))
        elif slot := self._state.size(region):
            room = factored_size(self._state, self._out, region, offset)
            rooms = [Linear.read(self._out.get(slot)), *([room] if room else [])]
            conditions.append(any_of(offset.plus(size).compared("<=", each) for each in rooms))
        else:
            reason = SUMMARY if region.summary else "an object of unknown size"
            conditions.append(self._out.arbitrary(BOOL, reason))
        return all_of([*conditions, not_freed(self._state, self._out, region)])

    def _assume(self, text: str) -> None:
        location = self._out.location or self._activation.function.location
        self._state.assumptions.add(Assumption(location, text))

    def compare(self, op: Relation, left: Pointer, right: Pointer) -> Expr:
        if op == "==":
            return self._equal(left, right)
        if op == "!=":
            return negation(self._equal(left, right))
        same, absolute = self._related(left, right)
        result = left.offset.compared(op, right.offset)
        if same == TRUE:
            return result
        apart = compare(op, self._absolute(left), self._absolute(right))
        if absolute != TRUE:
            apart = ite(absolute, apart, self._out.arbitrary(BOOL, _DIFFERENT_OBJECTS))
        return ite(same, result, apart)

    def difference(self, left: Pointer, right: Pointer) -> Expr:
        same, _ = self._related(left, right)
        result = left.offset.minus(right.offset).expr
        if same == TRUE:
            return result
        distance = IntType(self._state.address_type.bits + 1, True)
        return ite(same, result, self._out.arbitrary(distance, _DIFFERENT_OBJECTS))

    def overlap(self, left: Pointer, size: Linear, right: Pointer, other_size: Linear) -> Expr:
        meet = [
            size.compared(">", 0),
            other_size.compared(">", 0),
            left.offset.compared("<", right.offset.plus(other_size)),
            right.offset.compared("<", left.offset.plus(size)),
        ]
        shared = [r for r in left.targets if r.kind is Kind.OBJECT and r in right.targets]
        found = (
            all_of([left.is_among(shared), _same_number(left, right), *meet]) if shared else FALSE
        )
        if summaries := [region for region in shared if region.summary]:
            instance = self._out.arbitrary(BOOL, SUMMARY)
            found = all_of([found, ite(left.is_among(summaries), instance, TRUE)])
        both_foreign = all_of([left.is_foreign, right.is_foreign])
        doubt = any_of([both_foreign, _may_alias(left, right), _may_alias(right, left)])
        if doubt == FALSE:
            return found
        return ite(doubt, all_of([*meet[:2], self._out.arbitrary(BOOL, UNKNOWN_TARGET)]), found)

    def address(self, pointer: Pointer) -> Expr:
        known = [region for region in pointer.targets if region.number]
        if len(known) > _ADDRESSES_TOLD_APART:
            start = ite(pointer.is_absolute, pointer.number, self._fresh_address(known[0], False))
        else:
            start = pointer.number
            for region in known:
                slot = self._state.address(region)
                base = self._out.get(slot) if slot else self._fresh_address(region, True)
                start = ite(pointer.is_in(region), base, start)
        return wrap(self._state.address_type, Linear.read(start).plus(pointer.offset).expr)

    def _fresh_address(self, region: Region, sized: bool) -> Expr:
        address = self._out.arbitrary(self._state.address_type, ADDRESS)
        valid = valid_address(self._state, region, address)
        self._out.emit(Assume(valid if sized else compare(">", address, FALSE)))
        return address

    def _absolute(self, pointer: Pointer) -> Expr:
        if pointer.offset == Linear():
            return pointer.number
        return wrap(self._state.address_type, Linear.read(pointer.number).plus(pointer.offset).expr)

    def _related(self, left: Pointer, right: Pointer) -> tuple[Expr, Expr]:
        """Whether they have one number, and whether they are to be compared by address."""
        if any(region.summary and region in right.targets for region in left.targets):
            self._assume(_NO_ORDER)
        return _same_number(left, right), _both_absolute(left, right)

    def _equal(self, left: Pointer, right: Pointer) -> Expr:
        same = _same_number(left, right)
        equal = all_of([same, left.offset.compared("==", right.offset)])
        if summaries := [r for r in left.targets if r.summary and r in right.targets]:
            instance = self._out.arbitrary(BOOL, SUMMARY)
            equal = all_of([equal, ite(left.is_among(summaries), instance, TRUE)])
        if not left.offset == right.offset == Linear():
            addresses = compare("==", self._absolute(left), self._absolute(right))
            coincide = all_of([_both_absolute(left, right), negation(same), addresses])
            equal = any_of([equal, coincide])
        if (doubt := any_of([_may_alias(left, right), _may_alias(right, left)])) != FALSE:
            equal = ite(doubt, self._out.arbitrary(BOOL, UNKNOWN_TARGET), equal)
        if (reused := any_of([self._reused(left, right), self._reused(right, left)])) != FALSE:
            equal = ite(reused, self._out.arbitrary(BOOL, _REUSED), equal)
        regions = {r for r in (*left.targets, *right.targets) if r.kind is Kind.OBJECT}
        if len(regions) > 1 and left.may_be(Kind.OBJECT) and right.may_be(Kind.OBJECT):
            self._assume(_NO_ACCIDENT)
        return equal

    def _reused(self, old: Pointer, other: Pointer) -> Expr:
        """Whether the other pointer's object may lie where that of the old one lay."""
        not_null = negation(other.is_in(self._state.analysis.contents.null))
        return all_of([old.is_in(self._state.lifetimes.expired), not_null])


def _same_number(left: Pointer, right: Pointer) -> Expr:
    if left.targets.keys().isdisjoint(right.targets):
        return FALSE
    return TRUE if left.number == right.number else compare("==", left.number, right.number)


def _both_absolute(left: Pointer, right: Pointer) -> Expr:
    if not (left.may_be(Kind.FOREIGN) or right.may_be(Kind.FOREIGN)):
        return FALSE
    return all_of([left.is_absolute, right.is_absolute])


def _may_alias(foreign: Pointer, known: Pointer) -> Expr:
    if not foreign.may_be(Kind.FOREIGN):
        return FALSE
    escaped = [region for region in known.targets if region.escaped]
    return all_of([foreign.is_foreign, known.is_among(escaped)]) if escaped else FALSE
