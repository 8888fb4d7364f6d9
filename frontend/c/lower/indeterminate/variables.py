"""Flags that tell whether a variable has a value, where some path leaves it without one."""

from collections.abc import Collection, Iterator

from absint.frontend.c.lower.linker import Linker
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, TRUE, Var
from absint.frontend.ir.operands import assigned, reads
from absint.frontend.ir.program import ENTRY, Function
from absint.frontend.ir.sites import Assumption, CheckKind
from absint.frontend.ir.types import BOOL

_Item = s.Statement | s.Terminator


def flagged(linker: Linker, function: Function) -> Function:
    """The function without the checks that all paths pass, and with the flags of the others."""
    tracked = {linker.flags[v]: v for v in _declared_unset(function) if v in linker.flags}
    doubtful = {
        id(item): flag
        for item, unset in _unset_before(function, tracked.values())
        if (flag := _tested_flag(item)) in tracked and tracked[flag] in unset
    }
    flags = {tracked[flag]: flag for flag in doubtful.values()}

    def instrumented(statement: s.Statement) -> Iterator[s.Statement]:
        if not _tested_flag(statement) or id(statement) in doubtful:
            yield statement
        if (target := assigned(statement)) in flags:
            yield s.Assign(flags[target], FALSE if _unsets(statement) else TRUE)

    return function.rewritten(instrumented)


def valid_booleans(function: Function) -> Iterator[Assumption]:
    """One for each `_Bool` that may be read before it is set, when gcc's code finds any byte."""
    booleans = [v for v in _declared_unset(function) if v.type == BOOL and v.declaration]
    for item, unset in _unset_before(function, booleans):
        for variable in unset.intersection(reads(item)):
            if declared := variable.declaration:
                text = f"the _Bool {declared.name} is 0 or 1 where it is uninitialised"
                yield Assumption(declared.location, text)


def _unsets(item: _Item) -> bool:
    return isinstance(item, s.Input) and item.site.indeterminate


def _declared_unset(function: Function) -> list[Var]:
    inputs = (each for each in function.statements() if isinstance(each, s.Input))
    return [each.target for each in inputs if each.site.indeterminate]


def _tested_flag(item: _Item) -> Var | None:
    if isinstance(item, s.Check) and item.site.kind is CheckKind.UNINITIALISED:
        return item.condition if isinstance(item.condition, Var) else None
    return None


def _unset_before(
    function: Function, variables: Collection[Var]
) -> Iterator[tuple[_Item, frozenset[Var]]]:
    """Each instruction, perhaps several times, with variables that may have no value there."""
    tracked = frozenset(variables)
    at_start = {ENTRY: frozenset[Var]()}
    pending = [ENTRY] if tracked else []
    while pending:
        block, unset = function.blocks[pending[-1]], at_start[pending.pop()]
        items: tuple[_Item, ...] = (*block.statements, block.terminator)
        for item in items:
            yield item, unset
            if (target := assigned(item)) in tracked:
                unset = unset | {target} if _unsets(item) else unset - {target}
        for label in s.successors(block.terminator):
            if label not in at_start or not unset <= at_start[label]:
                at_start[label] = unset.union(at_start.get(label, ()))
                pending.append(label)
