"""Keeping invariants true whichever operand a compiler evaluates first.

In `f() + (g = 1, 2)` gcc sets `g` before the call. A loop in `f` sees the difference even if `f`
never reads `g`, so its invariant must leave `g` out.
"""

from collections.abc import Iterable, Mapping

from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.symbols import VisibleVariables
from absint.frontend.ir.expressions import FunctionAddress
from absint.frontend.ir.program import Function
from absint.frontend.ir.statements import Call, Escape


def hide_unused_globals(linker: Linker, functions: Mapping[str, Function]) -> None:
    """At the loops that may run beside another operand's effects."""
    affected = _reached(linker.unordered_calls, functions)
    for symbol in linker.definitions:
        routine = symbol.routine
        if routine.definition and routine.key in affected:
            for block in functions[routine.key].blocks.values():
                if block.loop and isinstance(block.loop.visible, VisibleVariables):
                    block.loop.visible.keep_globals(routine.definition.usage.mentioned)


def _reached(calls: Iterable[Call | Escape], functions: Mapping[str, Function]) -> set[str]:
    reached: set[str] = set()
    pending = list(calls)
    while pending:
        match pending.pop():
            case Call(callee=FunctionAddress(name)):
                if name not in reached and name in functions:
                    reached.add(name)
                    pending += _calls_in(functions[name])
            case _:
                return set(functions)
    return reached


def _calls_in(function: Function) -> Iterable[Call | Escape]:
    statements = (each for block in function.blocks.values() for each in block.statements)
    return (each for each in statements if isinstance(each, Call | Escape))
