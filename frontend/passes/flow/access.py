"""The statements of flat programs, and what they write and invoke."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, writes
from absint.frontend.ir.program import Block, FlatProgram, Procedure

FlatBlock = Block[s.FlatStatement]
Blocks = Mapping[int, FlatBlock]


def statements(program: FlatProgram | Procedure) -> Iterator[s.FlatStatement]:
    procedures = program.procedures.values() if isinstance(program, FlatProgram) else [program]
    return (x for each in procedures for block in each.blocks.values() for x in block.statements)


def map_statements(
    program: FlatProgram, change: Callable[[s.FlatStatement], s.FlatStatement | None]
) -> FlatProgram:
    """The program with each statement changed, or left out where the change gives None."""

    def changed(block: FlatBlock) -> FlatBlock:
        return replace(block, statements=tuple(filter(None, map(change, block.statements))))

    procedures = {
        name: replace(each, blocks={label: changed(block) for label, block in each.blocks.items()})
        for name, each in program.procedures.items()
    }
    return replace(program, procedures=procedures)


def written(blocks: Iterable[FlatBlock]) -> dict[Place, None]:
    """Every place that the blocks write, in order."""
    return {p: None for block in blocks for item in block.statements for p in writes(item)}


def invoked(program: FlatProgram | Procedure) -> dict[str, None]:
    return {x.procedure: None for x in statements(program) if isinstance(x, s.Invoke)}


def size(blocks: Iterable[FlatBlock]) -> int:
    return sum(len(block.statements) + 1 for block in blocks)


def always_fails(*items: s.FlatStatement) -> bool:
    return any(isinstance(x, s.Check) and x.condition == e.FALSE for x in items)
