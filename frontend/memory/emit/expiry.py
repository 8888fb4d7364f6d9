"""Redirects the pointers into an automatic object when its lifetime ends."""

from dataclasses import replace

from absint.domains.values.strided import ANY
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.ir.types import BOOL, PointerType
from absint.frontend.memory.analysis.lifetimes import Ending
from absint.frontend.memory.analysis.regions import Region
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.queries import SUMMARY
from absint.frontend.memory.emit.terms import all_of, any_of, ite
from absint.frontend.memory.emit.values import Values

_IN_ARRAY = "a pointer in an array that may have outlived its target"


def expire(values: Values, ending: Ending) -> None:
    """Arrays of pointers stay as they are; `loaded_from_array` makes up for that."""
    state = values.state
    holders = list(map(values.holder, ending.variables))
    for region in ending.memory:
        cells = (view for view in state.views(region) if not view.places.stride)
        holders += [state.view(region, v) for v in cells if isinstance(v.type, PointerType)]
    for holder in holders:
        pointer = values.read(holder)
        if isinstance(pointer, Pointer) and state.lifetimes.expired in pointer.targets:
            values.out.set(holder.slots[0], outliving(values, pointer, ending).number)


def outliving(values: Values, pointer: Pointer, ending: Ending) -> Pointer:
    """The pointer as it is after the ending. Of a summary, only some objects may have ended."""
    out = values.out
    ended = any_of(
        all_of([pointer.is_in(region), out.arbitrary(BOOL, SUMMARY) if region.summary else TRUE])
        for region in ending.regions
        if region in pointer.targets
    )
    return _expired_if(values, ended, pointer)


def loaded_from_array(values: Values, pointer: Pointer, array: Region) -> Pointer:
    """The pointer, or else an expired one if its target may have ended since it was stored."""
    lifetimes = values.state.lifetimes
    doubtful = [
        r for r in lifetimes.may_have_ended(array, values.activation) if r in pointer.targets
    ]
    if not doubtful:
        return pointer
    ended = all_of([pointer.is_among(doubtful), values.out.arbitrary(BOOL, _IN_ARRAY)])
    return _expired_if(values, ended, pointer)


def _expired_if(values: Values, ended: Expr, pointer: Pointer) -> Pointer:
    if ended == FALSE:
        return pointer
    expired = values.state.lifetimes.expired
    number = ite(ended, Const(expired.number), pointer.number)
    return replace(pointer, targets={expired: ANY} | pointer.targets, number=number)
