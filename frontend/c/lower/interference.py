"""Finds the expressions whose outcome may depend on the order of evaluation, and their orders."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from operator import or_

from pycparser import c_ast

from absint.frontend.c.lower.evaluations import Evaluation, Orders
from absint.frontend.c.lower.linker import Linker
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Program
from absint.frontend.memory.analysis.effects import Effects, Footprint
from absint.frontend.memory.analysis.inlining import Activation

MAX_PAIRS = 6
"""An expression with more pairs of interfering steps has too many orders to cover."""
MAX_PLACES = 8
"""In a program with more such expressions, only those that interfere exactly are covered."""
MAX_SCHEDULES = 256
"""In the whole program."""

_UNREPEATABLE = (c_ast.For, c_ast.While, c_ast.DoWhile, c_ast.Label, c_ast.ArrayDecl)


@dataclass(slots=True)
class _Conflicts:
    """Pairs of steps that interfere, each in the order of the lowering.

    A step is the own accesses of a subexpression, or all of one that orders its operands.
    """

    root: Evaluation
    pairs: dict[tuple[Evaluation, Evaluation], None] = field(default_factory=dict)
    exact: bool = False
    settled: bool = True
    divisible: bool = False  # whether another step may matter between the parts of a step


def find_orders(linker: Linker, program: Program) -> dict[c_ast.Node, Orders]:
    if not linker.suspects:
        return {}
    effects = Effects(program, linker.stopping, linker.temporaries, linker.deadline)
    found = []
    for function, suspects in linker.suspects.items():
        for conflicts in map(_Conflicts, suspects):
            for activation in effects.activations(function):
                linker.deadline.poll()
                _Search(effects, activation, conflicts).visit(conflicts.root)
            if conflicts.pairs:
                found.append(conflicts)
    orders, room = {}, MAX_SCHEDULES
    for conflicts in found:
        wanted = room > 0 and (conflicts.exact or len(found) <= MAX_PLACES)
        if wanted and len(conflicts.pairs) <= MAX_PAIRS and _is_repeatable(conflicts.root):
            schedules = tuple(_schedules(conflicts))
            room -= len(schedules)
            orders[conflicts.root.node] = Orders(
                schedules, not conflicts.divisible, conflicts.settled
            )
        else:
            orders[conflicts.root.node] = Orders((), False, conflicts.settled)
    return orders


class _Search:
    """Collects the conflicts of one expression in one activation of its function."""

    def __init__(self, effects: Effects, activation: Activation, conflicts: _Conflicts) -> None:
        self._effects = effects
        self._activation = activation
        self._conflicts = conflicts

    def visit(self, evaluation: Evaluation) -> dict[Evaluation, Footprint]:
        """The footprint of each step in it."""
        if evaluation.sequenced:
            return {evaluation: reduce(or_, self._parts(evaluation))}
        steps: dict[Evaluation, Footprint] = {}
        earlier = Footprint()
        for operand in evaluation.operands:
            later = self.visit(operand)
            for second, footprint in later.items():
                if len(self._conflicts.pairs) > MAX_PAIRS and not self._conflicts.settled:
                    break
                if self._effects.interfere(earlier, footprint):
                    for first in steps:
                        self._compare(evaluation, (first, second), steps[first], footprint)
            steps |= later
            earlier = reduce(or_, later.values(), earlier)
        return steps | {evaluation: self._effects.of(self._activation, evaluation.accesses)}

    def _parts(self, step: Evaluation) -> list[Footprint]:
        parts = step.within() if step.sequenced else [step]
        return [self._effects.of(self._activation, part.accesses) for part in parts]

    def _compare(
        self,
        parent: Evaluation,
        pair: tuple[Evaluation, Evaluation],
        one: Footprint,
        other: Footprint,
    ) -> None:
        interfere, conflicts = self._effects.interfere, self._conflicts
        exact = interfere(one, other, exactly=True)
        # Without a call, two accesses to one object are undefined, so a pointer leads elsewhere.
        if exact or (interfere(one, other) and any(map(_calls, pair))):
            conflicts.pairs[pair] = None
            conflicts.exact |= exact
            conflicts.settled &= parent.in_order and all(map(_is_call, pair))
            for step, rival in zip(pair, (other, one), strict=True):
                conflicts.divisible |= sum(interfere(part, rival) for part in self._parts(step)) > 1


def _is_call(step: Evaluation) -> bool:
    """Whether it calls a function of the program, which no compiler folds into other code."""
    return any(isinstance(access, s.Call) for access in step.accesses)


def _calls(step: Evaluation) -> bool:
    parts = step.within() if step.sequenced else [step]
    return any(isinstance(part.node, c_ast.FuncCall) for part in parts)


def _is_repeatable(root: Evaluation) -> bool:
    """Whether its operands can be lowered several times: they declare nothing that must be one."""
    pending = [operand.node for operand in root.operands]
    while pending:
        if isinstance(node := pending.pop(), _UNREPEATABLE):
            return False
        pending.extend(node)
    return True


def _steps(evaluation: Evaluation) -> Iterator[Evaluation]:
    """In the order of the lowering."""
    for operand in () if evaluation.sequenced else evaluation.operands:
        yield from _steps(operand)
    yield evaluation


def _schedules(conflicts: _Conflicts) -> Iterator[tuple[c_ast.Node, ...]]:
    """One for each consistent way to order the pairs. The first is that of the lowering."""
    import networkx

    steps = list(_steps(conflicts.root))
    rank = {step: index for index, step in enumerate(steps)}
    del steps[max(rank[second] for _, second in conflicts.pairs) + 1 :]
    nesting = [(inner, outer) for outer in steps if not outer.sequenced for inner in outer.operands]
    for choice in product(*((pair, pair[::-1]) for pair in conflicts.pairs)):
        before: networkx.DiGraph[Evaluation] = networkx.DiGraph([*nesting, *choice])
        before.add_nodes_from(steps)
        if networkx.is_directed_acyclic_graph(before):
            order = networkx.lexicographical_topological_sort(before, key=rank.__getitem__)
            yield tuple(step.node for step in order if step.accesses or step.sequenced)
