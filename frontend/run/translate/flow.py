"""What translation needs to know of a function's control and data flow."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Expr, Ite, Logic, Storage, Var
from absint.frontend.ir.operands import Instruction, Place, expressions, places, writes
from absint.frontend.ir.program import Function
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.walk import operands
from absint.frontend.order import Component, components, nodes
from absint.frontend.passes.flow.graph import block_order, edges
from absint.frontend.passes.flow.liveness import Liveness
from absint.optimizer.deadline import Deadline


def evaluated(statement: Instruction) -> tuple[Expr, ...]:
    """The expressions that a run evaluates. Cost markers have none."""
    return () if isinstance(statement, s.Marker) else expressions(statement)


def is_alloca(statement: s.Statement) -> bool:
    return isinstance(statement, s.Allocate) and statement.object.storage is Storage.AUTOMATIC


def is_uninitialised(statement: s.Statement | s.Terminator) -> bool:
    return isinstance(statement, s.Input) and statement.site.kind is InputKind.UNINITIALISED


class Effect(NamedTuple):
    """What a statement or terminator does to local variables."""

    reads: int
    always_reads: int  # whichever way `&&`, `||` and `?:` go
    writes: int
    uninitialises: int

    def pending_after(self, pending: int) -> int:
        return pending & ~(self.always_reads | self.writes) | self.uninitialises


class Flow:
    """Sets of local variables are bit masks. Position `i` of a block lies before statement `i`."""

    def __init__(self, function: Function, globals: frozenset[Var]) -> None:
        self.function = function
        self._globals = globals
        self._liveness = Liveness(function.blocks, Deadline(), uses=self._uses)
        self._within: dict[int, list[int]] = {}
        self._next = edges(function.blocks)
        order = block_order(function.blocks)
        self.labels = list(nodes(order))
        self.loops: dict[int, Component[int]] = {loop.head: loop for loop in components(order)}
        self.predecessors = Counter(to for label in self.labels for to in self._next[label])
        self.effects = {label: self._effects(label) for label in self.labels}
        self.live = self._liveness.masks
        self.pending = dict.fromkeys(self.labels, 0)  # may hold an input that is not yet drawn
        self._solve_pending()

    def variables(self, mask: int) -> list[Var]:
        return [place for place in self._liveness.decode(mask) if isinstance(place, Var)]

    def live_within(self, label: int) -> list[int]:
        """The live variables at each position, the last being after the terminator."""
        if label not in self._within:
            self._within[label] = self._liveness.within(self.function.blocks[label])
        return self._within[label]

    def _uses(self, statement: Instruction) -> list[Place]:
        return [place for place in places(evaluated(statement)) if place not in self._globals]

    def _mask(self, found: Iterable[Place]) -> int:
        return self._liveness.mask(place for place in found if place not in self._globals)

    def _effects(self, label: int) -> list[Effect]:
        effects = []
        for statement in self.function.blocks[label].instructions:
            written = self._mask(writes(statement))
            reads, always = self._reads(evaluated(statement))
            effects.append(Effect(reads, always, written, written * is_uninitialised(statement)))
        return effects

    def _reads(self, roots: Iterable[Expr]) -> tuple[int, int]:
        always = sometimes = 0
        waiting = list(roots)
        while waiting:
            if isinstance(expr := waiting.pop(), Var):
                always |= self._mask([expr])
            elif isinstance(expr, Logic | Ite):
                first, *others = operands(expr)
                waiting.append(first)
                sometimes |= self._reads(others)[0]
            else:
                waiting += operands(expr)
        return always | sometimes, always

    def _solve_pending(self) -> None:
        changed = True
        while changed:
            changed = False
            for label in self.labels:
                pending = self.pending[label]
                for effect in self.effects[label]:
                    pending = effect.pending_after(pending)
                for target in self._next[label]:
                    if added := pending & self.live[target] & ~self.pending[target]:
                        self.pending[target] |= added
                        changed |= target in self.loops
