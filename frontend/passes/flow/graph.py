"""The shape of a control-flow graph, and tidying it."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace

from absint.frontend.ir.program import ENTRY, Block, FlatProgram, S
from absint.frontend.ir.statements import Branch, Jump, Terminator, successors
from absint.frontend.order import Component, postorder, predecessors, weak_topological_order
from absint.frontend.passes.flow.access import invoked
from absint.optimizer.deadline import Deadline

Order = tuple[int | Component[int], ...]


def edges(blocks: Mapping[int, Block[S]]) -> dict[int, tuple[int, ...]]:
    """The successors of each block."""
    return {label: successors(block.terminator) for label, block in blocks.items()}


def block_order(blocks: Mapping[int, Block[S]]) -> Order:
    return weak_topological_order(ENTRY, edges(blocks).__getitem__)


def last_first(blocks: Mapping[int, Block[S]]) -> list[int]:
    """The labels that the entry reaches, in postorder."""
    return postorder([ENTRY], lambda label: successors(blocks[label].terminator))


def retarget(terminator: Terminator, target: Callable[[int], int]) -> Terminator:
    if isinstance(terminator, Jump):
        return Jump(target(terminator.target))
    if isinstance(terminator, Branch):
        then, otherwise = target(terminator.then), target(terminator.otherwise)
        return Jump(then) if then == otherwise else Branch(terminator.condition, then, otherwise)
    return terminator


def tidy_program(
    program: FlatProgram, deadline: Deadline, pinned: Mapping[str, Container[int]] | None = None
) -> FlatProgram:
    """Tidies every procedure that the start can call, and drops the others."""
    tidied = {}

    def visit(name: str) -> Iterable[str]:
        deadline.poll()
        procedure = program.procedures[name]
        blocks = tidy(procedure.blocks, pinned[name] if pinned else ())
        tidied[name] = replace(procedure, blocks=blocks)
        return invoked(tidied[name])

    postorder([program.start], visit)
    return replace(program, procedures={n: tidied[n] for n in program.procedures if n in tidied})


def tidy(blocks: Mapping[int, Block[S]], pinned: Container[int] = ()) -> dict[int, Block[S]]:
    """Threads jumps, drops unreachable blocks and merges straight ones.

    A label that survives names the same point as before. Loop heads and `pinned` blocks survive
    as long as they are reachable.
    """
    return _merge(_thread(blocks, pinned), pinned)


def _thread(blocks: Mapping[int, Block[S]], pinned: Container[int]) -> dict[int, Block[S]]:
    forward: dict[int, int] = {}
    threaded: dict[int, Block[S]] = {}
    for label in last_first(blocks):  # successors first, so that nested empty diamonds collapse
        block = blocks[label]
        end = retarget(block.terminator, lambda target: forward.get(target, target))
        threaded[label] = Block(block.statements, end, block.loop, block.calls)
        if isinstance(end, Jump) and not (block.statements or block.loop or label in pinned):
            forward[label] = end.target
    return {label: threaded[label] for label in reversed(last_first(threaded))}


def _merge(blocks: dict[int, Block[S]], pinned: Container[int]) -> dict[int, Block[S]]:
    sources = predecessors(edges(blocks))
    merged: dict[int, Block[S]] = {}
    absorbed = set()
    for label, block in blocks.items():
        if label in absorbed:
            continue
        statements, end = list(block.statements), block.terminator
        while isinstance(end, Jump) and len(sources[end.target]) == 1:
            following = blocks[end.target]
            if following.loop or end.target in pinned:
                break
            absorbed.add(end.target)
            statements += following.statements
            end = following.terminator
        merged[label] = Block(tuple(statements), end, block.loop, block.calls)
    return merged
