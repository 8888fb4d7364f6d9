"""Checks of the result of a function that may end without `return`."""

from collections.abc import Iterator
from dataclasses import replace

from absint.frontend.c.lower.linker import Linker
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, TRUE, FunctionAddress, Var
from absint.frontend.ir.operands import Place, reads
from absint.frontend.ir.program import ENTRY, Block, Function
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.ir.types import BOOL


def check_missing(linker: Linker, functions: dict[str, Function], start: str) -> None:
    """Such a function tells its caller through one global whether it has returned a value."""
    lacking = {
        name: function
        for name, function in functions.items()
        if any(map(_returns_nothing, function.blocks.values()))
    }
    if not lacking:
        return
    returned = Var(linker.unique("returned"), BOOL)
    linker.globals[returned] = None
    for name, function in lacking.items():
        blocks = {
            label: _appended(block, s.Assign(returned, FALSE)) if _returns_nothing(block) else block
            for label, block in function.blocks.items()
        }
        functions[name] = replace(function, blocks=blocks)
    for name, function in functions.items():
        functions[name] = _checked(linker, function, lacking, returned)
    first = functions[start].blocks[ENTRY]
    first = replace(first, statements=(s.Assign(returned, TRUE), *first.statements))
    functions[start] = replace(functions[start], blocks={**functions[start].blocks, ENTRY: first})


def _appended(block: Block[s.Statement], statement: s.Statement) -> Block[s.Statement]:
    return replace(block, statements=(*block.statements, statement))


def _returns_nothing(block: Block[s.Statement]) -> bool:
    return isinstance(block.terminator, s.Return) and any(
        isinstance(each, s.Input)
        and each.site.indeterminate
        and each.target.declaration is None
        and (each.target,) == block.terminator.values
        for each in block.statements
    )


def _checked(
    linker: Linker, function: Function, lacking: dict[str, Function], returned: Var
) -> Function:
    used = _used(function)

    def instrumented(call: s.Statement) -> Iterator[s.Statement]:
        yield call
        if not isinstance(call, s.Call):
            return
        name = "the called function"
        if isinstance(call.callee, FunctionAddress):
            if call.callee.name not in lacking:
                return
            name = lacking[call.callee.name].source_name
        if call.result in used:
            message = f"use of a result that {name} does not return"
            site = CheckSite(CheckKind.UNINITIALISED, call.location, function.source_name, message)
            yield s.Check(site, returned)
        else:
            yield s.Assign(returned, TRUE)

    return function.rewritten(instrumented)


def _used(function: Function) -> set[Place]:
    """The variables whose values matter. Moving one to a temporary, as `?:` does, is no use."""
    used: set[Place] = set()
    moves: dict[Place, list[Place]] = {}
    for block in function.blocks.values():
        used.update(reads(block.terminator))
        for each in block.statements:
            if isinstance(each, s.Assign) and each.target.declaration is None:
                moves.setdefault(each.target, []).extend(reads(each))
            else:
                used.update(reads(each))
    pending = list(used)
    while pending:
        sources = moves.pop(pending.pop(), [])
        used.update(sources)
        pending += sources
    return used
