"""Adds the `leak` check: when the entry returns, every block from `malloc` has been freed."""

from collections.abc import Iterator
from dataclasses import replace

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY, Program
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.ir.types import IntType


def with_leak_check(program: Program) -> Program:
    """A new global counts the live blocks."""
    count = e.Var("__absint_blocks", IntType(128, True))

    def counted(statement: s.Statement) -> Iterator[s.Statement]:
        if isinstance(statement, s.Allocate) and statement.object.releaser == "free":
            yield s.Assign(count, e.Binary("+", count, e.TRUE))
        elif isinstance(statement, s.Free):
            pointer = statement.pointer
            is_block = e.Logic("&&", e.NotNull(pointer), e.Freeable(pointer, "free"))
            yield s.Assign(count, e.Binary("-", count, is_block))
        yield statement

    functions = {name: each.rewritten(counted) for name, each in program.functions.items()}
    entry, start = functions[program.entry], functions[program.start]
    message = f"a heap block that is not freed when {entry.source_name} returns"
    site = CheckSite(CheckKind.LEAK, entry.location, entry.source_name, message)
    blocks = dict(start.blocks)
    first = (s.Assign(count, e.FALSE), *blocks[ENTRY].statements)
    blocks[ENTRY] = replace(blocks[ENTRY], statements=first)
    for label, block in blocks.items():
        if isinstance(block.terminator, s.Return):
            check = s.Check(site, e.Compare("<=", count, e.FALSE))
            blocks[label] = replace(block, statements=(*block.statements, check))
    functions[program.start] = replace(start, blocks=blocks)
    checks = tuple(sorted((*program.checks, site), key=lambda each: each.location))
    return replace(program, functions=functions, globals=(*program.globals, count), checks=checks)
