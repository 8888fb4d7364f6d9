"""Call stacks and accesses, in the terms of the source."""

from collections.abc import Sequence

from absint.domains.values.intervals import Interval
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.accesses import Access
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Calls, CheckSite
from absint.results import Caller

MOST_CALLERS = 64
MOST_OBJECTS = 3
_HUGE = 2**31 - 1
"""A bound this far out is that of a type, and is worded as no bound."""


class Wording:
    def __init__(self, program: Program) -> None:
        self._callers: dict[int, Caller] = {}
        self._verbs: dict[CheckSite, set[str]] = {}
        for name, function in program.functions.items():
            is_users = not function.internal and name != program.start
            for block in function.blocks.values():
                for index, each in enumerate(block.statements):
                    if isinstance(each, s.Call | s.Escape) and is_users:
                        at = each.location
                        caller = Caller(function.source_name, at.file, at.line, at.column)
                        self._callers[each.site] = caller
                    elif isinstance(each, s.Check) and (address := _address(each)):
                        verb = _verb(address, block.statements, index + 1)
                        self._verbs.setdefault(each.site, set()).add(verb)

    def callers(self, calls: Calls) -> tuple[Caller, ...]:
        """The innermost first. Of a very deep stack, only its two ends."""
        found = [self._callers[call] for call in reversed(calls) if call in self._callers]
        found[MOST_CALLERS // 2 : -MOST_CALLERS // 2] = []
        return tuple(found)

    def access(self, site: CheckSite, access: Access) -> str | None:
        if not access.sizes:
            return None
        verbs = self._verbs.get(site, set())
        verb = next(iter(verbs)) if len(verbs) == 1 else "accesses"
        unit = "byte" if access.width == (1, 1) else "bytes"
        what = "points" if access.width == (0, 0) else f"{verb} {_amount(access.width)} {unit}"
        objects = [
            f"{name}, which has {_amount(size)}" if size else f"{name}, whose size is not known"
            for name, size in access.sizes.items()
        ]
        if others := objects[MOST_OBJECTS:]:
            objects[MOST_OBJECTS:] = [f"{len(others)} more"]
        return f"{what} at {_offset(access.offset)} of {', or of '.join(objects)}"


def _amount(interval: Interval) -> str:
    low, high = interval
    if low == high:
        return str(low)
    return f"{max(low, 0)} or more" if high >= _HUGE else f"{max(low, 0)} to {high}"


def _offset(interval: Interval) -> str:
    low, high = interval
    if low == high or (low > -_HUGE and high < _HUGE):
        return f"offset {low}" + f" to {high}" * (low != high)
    if low > -_HUGE:
        return f"offset {low} or more"
    return f"offset {high} or less" if high < _HUGE else "any offset"


def _address(check: s.Check) -> e.Expr | None:
    if check.subscript is not None:
        return check.subscript.element
    return check.condition.pointer if isinstance(check.condition, e.Accessible) else None


def _verb(address: e.Expr, block: Sequence[s.Statement], start: int) -> str:
    """What the block does first at the address, or in a member or element of what lies there."""
    for index in range(start, len(block)):
        match block[index]:
            case s.Load(address=at) if _lies_in(at, address):
                return "reads"
            case s.Store(at) | s.Copy(at) | s.Fill(at) | s.Clobber(at) if _lies_in(at, address):
                return "writes"
            case s.Copy(source=at) if _lies_in(at, address):
                return "reads"
    return "accesses"


def _lies_in(at: e.Expr, address: e.Expr) -> bool:
    while at != address and isinstance(at, e.Offset):
        at = at.pointer
    return at == address
