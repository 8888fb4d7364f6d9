"""A control-flow graph under construction."""

from collections import Counter
from dataclasses import dataclass, field

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Const, Expr, Object, Var
from absint.frontend.ir.program import ENTRY, Block
from absint.frontend.ir.sites import Loop
from absint.frontend.ir.statements import Branch, Halt, Jump, Statement, Terminator, successors

_EFFECTS = (s.Store, s.Copy, s.Fill, s.Clobber, s.Call, s.Escape)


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
    effects: int


class Graph:
    def __init__(self) -> None:
        self.drafts = [Draft()]
        self.current = ENTRY
        self.objects: list[Object] = []
        self.operations: list[str] = []  # of the step being lowered
        self.writes: list[Var | None] = []  # variables written so far; None stands for a call
        self.effects: list[Statement] = []  # calls and writes to memory so far

    def new_block(self) -> int:
        self.drafts.append(Draft())
        return len(self.drafts) - 1

    def open_block(self) -> int:
        """Goes on in a new block, which nothing leads to yet."""
        self.current = self.new_block()
        return self.current

    def emit(self, statement: Statement) -> None:
        self.drafts[self.current].statements.append(statement)
        if isinstance(statement, _EFFECTS):
            self.effects.append(statement)

    def mark(self) -> Mark:
        index = len(self.drafts[self.current].statements)
        return Mark(self.current, index, len(self.writes), len(self.effects))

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
        self._skip_empty_blocks()
        entries = self._count_entries()
        blocks = {}
        pending = [ENTRY]
        while pending:
            if (label := pending.pop()) not in blocks:
                blocks[label] = self._straight_line(label, entries)
                pending += successors(blocks[label].terminator)
        return dict(sorted(blocks.items()))

    def _skip_empty_blocks(self) -> None:
        forward: dict[int, int] = {}

        def destination(label: int) -> int:
            passed = []
            while label not in forward:
                forward[label] = label
                draft = self.drafts[label]
                if not draft.statements and not draft.loop and isinstance(draft.terminator, Jump):
                    passed.append(label)
                    label = draft.terminator.target
            forward.update(dict.fromkeys(passed, forward[label]))
            return forward[label]

        for draft in self.drafts:
            match draft.terminator:
                case Jump(target):
                    draft.terminator = Jump(destination(target))
                case Branch(condition, then, otherwise):
                    a, b = destination(then), destination(otherwise)
                    draft.terminator = Jump(a) if a == b else Branch(condition, a, b)

    def _count_entries(self) -> Counter[int]:
        entries: Counter[int] = Counter()
        pending = [ENTRY]
        while pending:
            label = pending.pop()
            entries[label] += 1
            if entries[label] == 1:
                pending += successors(self.drafts[label].terminator)
        return entries

    def _straight_line(self, label: int, entries: Counter[int]) -> Block[Statement]:
        first = last = self.drafts[label]
        statements = list(first.statements)
        while isinstance(jump := last.terminator, Jump):
            if entries[jump.target] > 1 or self.drafts[jump.target].loop:
                break
            last = self.drafts[jump.target]
            statements += last.statements
        return Block(tuple(statements), last.terminator, first.loop)
