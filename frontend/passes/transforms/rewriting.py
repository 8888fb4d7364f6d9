"""Rewriting blocks with the ranges that hold in them."""

from collections.abc import Callable
from dataclasses import replace

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import map_expressions
from absint.frontend.ir.program import ENTRY, Block
from absint.frontend.order import components, nodes
from absint.frontend.passes.flow.access import FlatBlock
from absint.frontend.passes.ranges.procedures import Summary
from absint.frontend.passes.ranges.state import State, send
from absint.frontend.passes.ranges.transfer import Callee, Flow, Transfer
from absint.frontend.passes.transforms.folding import fold

TestObserver = Callable[[int, s.Check | s.Branch, Transfer], None]
"""Sees each undecided test of a block as it was written, with what is known before it."""


def specialise(
    flow: Flow, label: int, transfer: Transfer, observer: TestObserver | None = None
) -> tuple[FlatBlock, list[tuple[int, State]]]:
    """A block that acts like the given one in the transfer's state, and its edges."""
    block = flow.blocks[label]
    statements: list[s.FlatStatement] = []

    def simpler(expr: e.Expr) -> e.Expr:
        return fold(expr, transfer)[0]

    for statement in flow.statements(label):
        folded = map_expressions(statement, simpler)
        if isinstance(folded, (s.Check, s.Assume)) and _is_true(folded.condition):
            continue
        if observer and isinstance(statement, s.Check):
            observer(label, statement, transfer)
        if not transfer.execute(statement):
            if isinstance(folded, s.Check):
                statements.append(replace(folded, condition=e.FALSE))
            elif isinstance(folded, s.Invoke):
                statements.append(folded)
            return Block(tuple(statements), s.Halt(), block.loop, block.calls), []
        statements.append(folded)

    end = block.terminator
    if isinstance(end, s.Return):
        end = s.Return(tuple(map(simpler, end.values)))
    elif isinstance(end, s.Branch):
        if observer:
            observer(label, end, transfer)
        end = s.Branch(simpler(end.condition), end.then, end.otherwise)
    edges = flow.leave(label, transfer)
    if isinstance(end, s.Branch):
        if isinstance(end.condition, e.Const):
            taken = end.then if end.condition.value else end.otherwise
            edges = [edge for edge in edges if edge[0] == taken]
        if len(edges) < 2:
            end = s.Jump(edges[0][0]) if edges else s.Halt()
    return Block(tuple(statements), end, block.loop, block.calls), edges


def _is_true(condition: e.Expr) -> bool:
    return isinstance(condition, e.Const) and condition.value != 0


def rewrite(
    summary: Summary, callee: Callee, observer: TestObserver
) -> tuple[dict[int, FlatBlock], dict[int, State]]:
    """New blocks, and the states at the entry and at the heads of cycles and of C loops.

    One pass in order suffices, since every cycle is cut by a head whose state is known.
    """
    flow, known = summary.fixpoint.flow, summary.fixpoint.heads
    heads = {component.head for component in components(flow.order)}
    blocks: dict[int, FlatBlock] = {}
    states: dict[int, State] = {}
    pending = {ENTRY: summary.entry}
    for label in nodes(flow.order):
        state = known.get(label) if label in heads else pending.pop(label, None)
        if state is None:
            blocks[label] = Block((), s.Halt())
            continue
        if label == ENTRY or label in heads or flow.blocks[label].loop:
            states[label], state = state, dict(state)
        blocks[label], edges = specialise(
            flow, label, Transfer(state, flow.tables, callee), observer
        )
        for target, leaving in edges:
            if target not in heads:
                send(pending, target, leaving)
    return blocks, states
