"""What flat blocks write and invoke."""

from collections.abc import Iterable, Mapping

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, writes
from absint.frontend.ir.program import Block, Procedure

FlatBlock = Block[s.FlatStatement]
Blocks = Mapping[int, FlatBlock]


def written(blocks: Iterable[FlatBlock]) -> dict[Place, None]:
    """Every place that the blocks write, in order."""
    return {p: None for block in blocks for item in block.statements for p in writes(item)}


def invoked(procedure: Procedure) -> dict[str, None]:
    return {
        statement.procedure: None
        for block in procedure.blocks.values()
        for statement in block.statements
        if isinstance(statement, s.Invoke)
    }


def size(blocks: Iterable[FlatBlock]) -> int:
    return sum(len(block.statements) + 1 for block in blocks)


def always_fails(block: FlatBlock) -> bool:
    return any(isinstance(x, s.Check) and x.condition == e.FALSE for x in block.statements)
