"""Whether the object behind a pointer is still alive, may be written, or may be freed."""

from absint.domains.values.strided import FAR, ZERO, Span, overlap, strided
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.ir.types import BOOL
from absint.frontend.memory.analysis.regions import Kind, Region
from absint.frontend.memory.emit.builder import Builder
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.queries import UNKNOWN_TARGET, in_registers, not_freed
from absint.frontend.memory.emit.state import State
from absint.frontend.memory.emit.terms import Linear, all_of, any_of, binary, compare, negation


def alive(state: State, out: Builder, pointer: Pointer) -> Expr:
    faults = [pointer.is_in(state.lifetimes.expired)]
    if state.lifetimes.escaped_ends:
        faults.append(_unknown_memory(state, out, pointer))
    return negation(any_of(faults))


def writable(state: State, out: Builder, pointer: Pointer, size: Linear, sizes: Span) -> Expr:
    faults = [_unknown_memory(state, out, pointer)]
    for region, span in pointer.targets.items():
        meets = _meets_const(region, span, pointer.offset, size, sizes)
        faults.append(all_of([pointer.is_in(region), meets]))
    return negation(all_of([any_of(faults), TRUE if sizes.low else size.compared(">", 0)]))


def freeable(state: State, out: Builder, pointer: Pointer, releaser: str) -> Expr:
    cases = [_foreign_perhaps(out, pointer)]
    for region, span in pointer.targets.items():
        if region.kind is Kind.NULL or (region.object and region.object.releaser == releaser):
            at_start = TRUE if span == ZERO else pointer.offset.compared("==", 0)
            cases.append(all_of([pointer.is_in(region), at_start, not_freed(state, out, region)]))
    return any_of(cases)


def _foreign_perhaps(out: Builder, pointer: Pointer) -> Expr:
    """A condition that may or may not hold if the pointer is foreign, and is false otherwise."""
    if not pointer.may_be(Kind.FOREIGN):
        return FALSE
    return all_of([pointer.is_foreign, out.arbitrary(BOOL, UNKNOWN_TARGET)])


def _unknown_memory(state: State, out: Builder, pointer: Pointer) -> Expr:
    """As `_foreign_perhaps`, and false at a register. `bounds` sees to the rest of an access."""
    device = in_registers(state, pointer, Linear.number(1))
    return all_of([_foreign_perhaps(out, pointer), negation(device)])


def _meets_const(region: Region, span: Span, offset: Linear, size: Linear, sizes: Span) -> Expr:
    const = region.object.const_bytes if region.object else None
    if const is None or const.is_whole:
        return Const(int(const is not None))
    periods = strided(0, FAR * const.period, const.period)
    return any_of(
        compare(
            "<",
            binary("mod", offset.times(-1).shifted(part.stop - 1).expr, Const(const.period)),
            size.shifted(len(part) - 1).expr,
        )
        for part in const.parts
        if overlap(span, sizes.high, periods.shifted(part.start), len(part))
    )
