"""Lowers C text, and holds the result against the rules of the IR."""

from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.ir.operands import expressions
from absint.frontend.ir.verifier import verify
from absint.frontend.ir.walk import operands
from absint.frontend.target import target_of
from absint.optimizer.deadline import Deadline


def lowered(*texts, entry="main", model="LP64", **options):
    target = target_of(model)
    units = [parse_text(text, f"{'abcd'[i]}.c", COptions(target)) for i, text in enumerate(texts)]
    program = lower(units, entry, target, Deadline(), **options)
    verify(program)
    for function in program.functions.values():
        for block in function.blocks.values():
            assert all(_depth(x) <= 30 for item in block.instructions for x in expressions(item))
    return program


def statements(program, kind):
    return [
        statement
        for function in program.functions.values()
        for block in function.blocks.values()
        for statement in block.statements
        if isinstance(statement, kind)
    ]


def _depth(expr):
    return 1 + max(map(_depth, operands(expr)), default=0)
