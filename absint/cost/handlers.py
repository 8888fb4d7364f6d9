"""Keeps the cost of each interrupt or signal handler apart from that of the code it preempts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Block, Function, Program
from absint.frontend.ir.sites import InputKind, InputSite, Loop
from absint.frontend.ir.types import BOOL
from absint.frontend.order import postorder

_MEASURED = ".measured"


def handler_names(program: Program) -> list[str]:
    return list(dict.fromkeys(f.source_name for f in program.functions.values() if f.is_handler))


def without_handlers(program: Program) -> Program:
    """Handlers still run and change what they share, at no cost."""
    functions = {n: _free(f) if f.copy_of else f for n, f in program.functions.items()}
    if not any(function.copy_of for function in functions.values()):
        return program
    own = postorder([program.start], lambda name: _mentioned(program, name))
    loops = {
        loop for name in own if not functions[name].copy_of for loop in _loops(functions[name])
    }
    return replace(
        program, functions=functions, loops=tuple(x for x in program.loops if x in loops)
    )


def one_activation(program: Program, handler: str) -> Program:
    """Its executions go up to some start of the handler at no cost, and end with that run of it."""
    functions = program.functions
    roots = [n for n, f in functions.items() if f.is_handler and f.source_name == handler]
    paid = postorder(
        roots, lambda name: [c for c in _callees(functions[name]) if functions[c].copy_of]
    )
    calls = (
        x for f in functions.values() for x in f.statements() if isinstance(x, s.Call | s.Escape)
    )
    sites = count(max(call.site for call in calls) + 1)

    def measured(statement: s.Statement) -> Iterator[s.Statement]:
        if isinstance(statement, s.Call) and (name := _callee(statement)) in paid:
            statement = replace(statement, callee=e.FunctionAddress(f"{name}{_MEASURED}"))
        yield statement

    def offering(function: Function) -> Function:
        """Each call of the handler may be the one that is measured."""
        blocks, labels = dict(function.blocks), count(max(function.blocks) + 1)
        for label, block in function.blocks.items():
            end = block.terminator
            if isinstance(end, s.Halt) or (
                isinstance(end, s.Return) and function.name == program.start
            ):
                blocks[label] = block = replace(
                    block, statements=(*block.statements, s.Assume(e.FALSE))
                )
            for at, call in enumerate(block.statements):
                if isinstance(call, s.Call) and _callee(call) in roots:
                    chosen = e.Var(f"@measured:{(last := next(labels))}:{function.name}", BOOL)
                    site = InputSite(InputKind.INTERRUPT, handler, call.location)
                    before = (*block.statements[:at], s.Input(chosen, site))
                    branch = s.Branch(chosen, last, rest := next(labels))
                    blocks[label] = Block(before, branch, block.loop)
                    blocks[rest] = Block(block.statements[at:], block.terminator)
                    blocks[last] = Block(tuple(measured(replace(call, site=next(sites)))), s.Halt())
                    break
        return replace(function, blocks=blocks)

    changed = {name: offering(_free(each)) for name, each in functions.items()}
    for name in paid:
        copy = replace(functions[name].rewritten(measured), name=name + _MEASURED)
        changed[copy.name] = copy
    loops = {loop for name in paid for loop in _loops(functions[name])}
    return replace(program, functions=changed, loops=tuple(x for x in program.loops if x in loops))


def _free(function: Function) -> Function:
    return function.rewritten(lambda each: () if isinstance(each, s.Marker) else (each,))


def _loops(function: Function) -> Iterator[Loop]:
    return (block.loop for block in function.blocks.values() if block.loop)


def _callee(call: s.Call) -> str | None:
    return call.callee.name if isinstance(call.callee, e.FunctionAddress) else None


def _callees(function: Function) -> list[str]:
    calls = (each for each in function.statements() if isinstance(each, s.Call))
    return [name for name in map(_callee, calls) if name]


def _mentioned(program: Program, name: str) -> list[str]:
    """What it calls: through a pointer, any function but those that only start as handlers."""
    function = program.functions[name]
    calls = (each for each in function.statements() if isinstance(each, s.Call | s.Escape))
    if all(isinstance(call, s.Call) and _callee(call) for call in calls):
        return _callees(function)
    handlers = {each.copy_of for each in program.functions.values() if each.is_handler}
    return [*_callees(function), *(each for each in program.functions if each not in handlers)]
