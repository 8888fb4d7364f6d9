"""What each subexpression does when it is evaluated, and the orders that this leaves open."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from pycparser import c_ast

from absint.frontend.c.syntax.nodes import StatementExpression
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Var
from absint.frontend.memory.analysis.effects import Access

_WRITES = (s.Store, s.Copy, s.Fill, s.Clobber, s.Free, s.Call, s.Escape, s.Halt)


@dataclass(eq=False, slots=True)
class Evaluation:
    """One expression. Its own accesses follow those of its operands.

    `read` and `written` summarise it with its operands, by variable. None stands for all that
    a call could reach, so they only tell where a closer look is needed.
    """

    node: c_ast.Node
    accesses: list[Access] = field(default_factory=list)
    operands: list[Evaluation] = field(default_factory=list)  # but those that access nothing
    read: set[Var | None] = field(default_factory=set)
    written: set[Var | None] = field(default_factory=set)
    suspect: bool = False  # whether operands that are not ordered may interfere within it
    in_order: bool = False  # whether gcc is known to call within its operands in their order

    @property
    def sequenced(self) -> bool:
        """Whether C orders its operands, some of which may then not be evaluated."""
        match node := self.node:
            case c_ast.BinaryOp() | c_ast.UnaryOp():
                return node.op in ("&&", "||", "!")
            case c_ast.FuncCall(name=c_ast.ID(name="__absint_assert")):
                return True
        return isinstance(node, c_ast.TernaryOp | c_ast.ExprList | StatementExpression)

    def add(self, operand: Evaluation) -> None:
        if not self.sequenced:
            self.suspect |= operand.suspect or not (
                operand.written.isdisjoint(self.read)
                and operand.written.isdisjoint(self.written)
                and operand.read.isdisjoint(self.written)
            )
        self.operands.append(operand)
        self.read |= operand.read
        self.written |= operand.written

    def summarise(self, globals: dict[Var, None]) -> None:
        """Adds its own accesses to the summary, once all its operands are there."""
        for access in self.accesses:
            if isinstance(access, s.Assign):
                self.written.add(None if access.target in globals else access.target)
            elif isinstance(access, Var):
                self.read.add(None if access in globals else access)
            elif isinstance(access, _WRITES):
                self.written.add(None)
            elif not isinstance(access, s.Input):
                self.read.add(None)

    def within(self) -> Iterator[Evaluation]:
        """Itself and all its operands at any depth."""
        pending = [self]
        while pending:
            yield (evaluation := pending.pop())
            pending += evaluation.operands


@dataclass(frozen=True, slots=True)
class Orders:
    """The ways to evaluate one expression that may differ in their outcome."""

    schedules: tuple[tuple[c_ast.Node, ...], ...]  # the subexpressions to evaluate first, in order
    complete: bool  # whether there are no others
    settled: bool  # whether gcc is known to take the first
