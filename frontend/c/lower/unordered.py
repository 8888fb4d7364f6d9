"""Keeping invariants true whichever operand a compiler evaluates first.

In `f() + (g = 1, 2)` gcc sets `g` before the call. A loop in `f` sees the difference even if `f`
never reads `g`, so its invariant must leave `g` out.
"""

from collections.abc import Container, Iterable, Iterator, Mapping

from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.symbols import VisibleVariables
from absint.frontend.graphs import reachable
from absint.frontend.ir.expressions import FunctionAddress
from absint.frontend.ir.program import Function
from absint.frontend.ir.statements import Call, Escape

_UNKNOWN = "(any function)"


def hide_unused_globals(linker: Linker, functions: Mapping[str, Function]) -> None:
    """At the loops that may run beside another operand's effects."""
    show_only_used_globals(linker, functions, _reached(_unordered_calls(linker), functions))


def show_only_used_globals(
    linker: Linker, functions: Mapping[str, Function], affected: Container[str]
) -> None:
    for symbol in linker.definitions:
        routine = symbol.routine
        if routine.definition and routine.key and routine.key in affected:
            for block in functions[routine.key].blocks.values():
                if block.loop and isinstance(block.loop.visible, VisibleVariables):
                    block.loop.visible.keep_globals(routine.definition.usage.mentioned)


def _unordered_calls(linker: Linker) -> Iterator[Call | Escape]:
    """The calls in operands that C leaves unordered, where two of those have effects."""
    pending = [root for roots in linker.suspects.values() for root in roots]
    while pending:
        evaluation = pending.pop()
        writers = [operand for operand in evaluation.operands if None in operand.written]
        if evaluation.sequenced or len(writers) < 2:
            pending += writers
        else:
            accesses = (a for writer in writers for part in writer.within() for a in part.accesses)
            yield from (access for access in accesses if isinstance(access, Call | Escape))


def _reached(calls: Iterable[Call | Escape], functions: Mapping[str, Function]) -> set[str]:
    """The functions that the calls may run: all, if one on the way is indirect."""
    graph = {name: list(map(_callee, _calls_in(each))) for name, each in functions.items()}
    reached = reachable({_UNKNOWN: [], **graph}, map(_callee, calls))
    return {name for name in functions if name in reached or _UNKNOWN in reached}


def _callee(call: Call | Escape) -> str:
    callee = call.callee if isinstance(call, Call) else None
    return callee.name if isinstance(callee, FunctionAddress) else _UNKNOWN


def _calls_in(function: Function) -> Iterable[Call | Escape]:
    statements = (each for block in function.blocks.values() for each in block.statements)
    return (each for each in statements if isinstance(each, Call | Escape))
