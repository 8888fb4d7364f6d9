"""A control-flow graph under construction."""

from dataclasses import dataclass, field
from typing import Literal

from pycparser import c_ast

from absint.frontend.c.lower.evaluations import Evaluation
from absint.frontend.c.lower.values import Value
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Const, Expr, Object, Var
from absint.frontend.ir.program import ENTRY, Block
from absint.frontend.ir.sites import Loop
from absint.frontend.ir.statements import Branch, Halt, Jump, Statement, Terminator
from absint.frontend.memory.analysis.effects import Access
from absint.frontend.passes.flow.graph import tidy

Lifetime = Literal["expression", "block", "function"]


@dataclass(slots=True)
class Draft:
    statements: list[Statement] = field(default_factory=list)
    terminator: Terminator = field(default_factory=Halt)
    loop: Loop | None = None


@dataclass(frozen=True, slots=True)
class Mark:
    """A point in the graph. Inserting there moves later marks of its block, so use those first."""

    block: int
    index: int
    writes: int


@dataclass(eq=False, slots=True)
class Extent:
    """The code in which some objects live: the end of block `first`, and a run of later blocks."""

    first: int
    start: int
    is_expression: bool  # a full expression, and not a block of C
    stop: int | None = None  # None while it is open
    objects: list[Object] = field(default_factory=list)


class Graph:
    def __init__(self) -> None:
        self.drafts = [Draft()]
        self.current = ENTRY
        self.objects: list[Object] = []
        self.open_extents: list[Extent] = []  # the innermost last
        self.closed_extents: list[Extent] = []
        self.operations: list[s.Operation] = []  # of the step being lowered
        self.writes: list[Var | None] = []  # variables written so far; None stands for a call
        self.evaluation: Evaluation | None = None  # of the expression being lowered
        self.ready: dict[c_ast.Node, Value] = {}  # its operands that are evaluated already
        self.suspects: list[Evaluation] = []  # expressions whose operands may interfere

    def new_block(self) -> int:
        self.drafts.append(Draft())
        return len(self.drafts) - 1

    def open_block(self) -> int:
        """Goes on in a new block, which nothing leads to yet."""
        self.current = self.new_block()
        return self.current

    def emit(self, statement: Statement) -> None:
        self.drafts[self.current].statements.append(statement)
        if not isinstance(statement, s.Assign | s.Marker):
            self.note(statement)

    def note(self, access: Access) -> None:
        if self.evaluation:
            self.evaluation.accesses.append(access)

    def open_extent(self, is_expression: bool = False) -> None:
        self.open_extents.append(Extent(self.current, len(self.drafts), is_expression))

    def add_object(self, home: Object, ends_with: Lifetime) -> None:
        self.objects.append(home)
        for extent in reversed(self.open_extents):
            if ends_with == ("expression" if extent.is_expression else "block"):
                extent.objects.append(home)
                break

    def split_edge(self, source: int, target: int, statement: Statement) -> None:
        """Runs the statement on the way from one block to another."""
        edge = self.new_block()
        self.drafts[edge] = Draft([statement], Jump(target))
        match self.drafts[source].terminator:
            case Branch(condition, then, otherwise):
                then, otherwise = (edge if each == target else each for each in (then, otherwise))
                self.fork(source, condition, then, otherwise)
            case _:
                self.link(source, edge)

    def mark(self) -> Mark:
        index = len(self.drafts[self.current].statements)
        return Mark(self.current, index, len(self.writes))

    def insert(self, mark: Mark, statement: Statement) -> None:
        self.drafts[mark.block].statements.insert(mark.index, statement)

    def rewind(self, mark: Mark) -> None:
        """Forgets the code after the mark."""
        self.current = mark.block
        del self.drafts[mark.block].statements[mark.index :]

    def untouched(self, block: int) -> bool:
        """Whether nothing has been emitted since this block was opened."""
        return self.current == block and not self.drafts[block].statements

    def link(self, source: int, target: int) -> None:
        self.drafts[source].terminator = Jump(target)

    def fork(self, source: int, condition: Expr, then: int, otherwise: int) -> None:
        if isinstance(condition, Const):
            self.link(source, then if condition.value else otherwise)
        else:
            self.drafts[source].terminator = Branch(condition, then, otherwise)

    def enter(self, block: int) -> None:
        """Falls through into the block and goes on there."""
        self.link(self.current, block)
        self.current = block

    def end(self, terminator: Terminator) -> None:
        """What follows is unreachable until a label."""
        self.drafts[self.current].terminator = terminator
        self.open_block()

    def finish(self) -> dict[int, Block[Statement]]:
        """The reachable blocks, without empty ones, and with straight lines joined."""
        blocks = (Block(tuple(d.statements), d.terminator, d.loop) for d in self.drafts)
        return dict(sorted(tidy(dict(enumerate(blocks))).items()))
