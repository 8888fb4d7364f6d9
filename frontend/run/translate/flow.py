"""What translation needs to know of a function's control and data flow."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Expr, Ite, Logic, Var
from absint.frontend.ir.operands import assigned, expressions
from absint.frontend.ir.program import ENTRY, Function
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.walk import operands
from absint.frontend.order import Component, components, nodes, weak_topological_order


def evaluated(statement: s.Statement | s.Terminator) -> tuple[Expr, ...]:
    """The expressions that a run evaluates. Cost markers have none."""
    return () if isinstance(statement, s.Marker) else expressions(statement)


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
        self._bits: dict[Var, int] = {}
        self._variables: list[Var] = []
        self._next = {
            label: s.successors(block.terminator) for label, block in function.blocks.items()
        }
        order = weak_topological_order(ENTRY, self._next.__getitem__)
        self.labels = list(nodes(order))
        self.loops: dict[int, Component[int]] = {loop.head: loop for loop in components(order)}
        self.predecessors = Counter(to for label in self.labels for to in self._next[label])
        self.effects = {label: self._effects(label) for label in self.labels}
        self.live = dict.fromkeys(self.labels, 0)
        self.pending = dict.fromkeys(self.labels, 0)  # may hold an input that is not yet drawn
        self._solve_liveness()
        self._solve_pending()

    def variables(self, mask: int) -> Iterator[Var]:
        while mask:
            lowest = mask & -mask
            yield self._variables[lowest.bit_length() - 1]
            mask ^= lowest

    def live_within(self, label: int) -> list[int]:
        """The live variables at each position, the last being after the terminator."""
        live = 0
        for target in self._next[label]:
            live |= self.live[target]
        masks = [live]
        for effect in reversed(self.effects[label]):
            masks.append(live := live & ~effect.writes | effect.reads)
        return masks[::-1]

    def _effects(self, label: int) -> list[Effect]:
        block, effects = self.function.blocks[label], []
        for statement in (*block.statements, block.terminator):
            target = assigned(statement)
            writes = self._bit(target) if target else 0
            reads, always = self._reads(evaluated(statement))
            effects.append(Effect(reads, always, writes, writes * is_uninitialised(statement)))
        return effects

    def _reads(self, roots: Iterable[Expr]) -> tuple[int, int]:
        always = sometimes = 0
        waiting = list(roots)
        while waiting:
            if isinstance(expr := waiting.pop(), Var):
                always |= self._bit(expr)
            elif isinstance(expr, Logic | Ite):
                first, *others = operands(expr)
                waiting.append(first)
                sometimes |= self._reads(others)[0]
            else:
                waiting += operands(expr)
        return always | sometimes, always

    def _bit(self, variable: Var) -> int:
        if variable in self._globals:
            return 0
        if variable not in self._bits:
            self._bits[variable] = 1 << len(self._variables)
            self._variables.append(variable)
        return self._bits[variable]

    def _solve_liveness(self) -> None:
        changed = True
        while changed:
            changed = False
            for label in reversed(self.labels):
                live = self.live_within(label)[0]
                changed |= live != self.live[label] and bool(self.loops)
                self.live[label] = live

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
