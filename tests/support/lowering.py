"""Lowers C text, and holds the result against the rules of the IR."""

from dataclasses import fields

from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.walk import operands, subexpressions
from absint.frontend.target import target_of
from absint.optimizer.deadline import Deadline


def lowered(*texts, entry="main", model="LP64", **options):
    target = target_of(model)
    units = [parse_text(text, f"{'abcd'[i]}.c", COptions(target)) for i, text in enumerate(texts)]
    program = lower(units, entry, target, Deadline(), **options)
    for function in program.functions.values():
        _check_function(program, function)
    return program


def statements(program, kind):
    return [
        statement
        for function in program.functions.values()
        for block in function.blocks.values()
        for statement in block.statements
        if isinstance(statement, kind)
    ]


def _reads(statement):
    for field in fields(statement):
        value = getattr(statement, field.name)
        if field.name not in ("target", "result"):
            items = value if isinstance(value, tuple) else [value]
            yield from (item for item in items if isinstance(item, e.Expr))


def _depth(expr):
    return 1 + max(map(_depth, operands(expr)), default=0)


def _written(statement):
    target = getattr(statement, "target", None) or getattr(statement, "result", None)
    return {target} if isinstance(target, e.Var) else set()


def _check_function(program, function):
    written = {ENTRY: {*function.parameters, *program.globals}}
    pending = [ENTRY]
    while pending:
        block = function.blocks[label := pending.pop()]
        after = written[label].union(*map(_written, block.statements))
        for successor in s.successors(block.terminator):
            assert successor != ENTRY
            if successor not in written or not written[successor] <= after:
                written[successor] = written.get(successor, after) & after
                pending.append(successor)
    objects = {*function.objects, *(static.object for static in program.statics)}
    sites = set(program.checks)
    for label, block in function.blocks.items():
        known = set(written[label])
        for statement in (*block.statements, block.terminator):
            assert not isinstance(statement, s.Check) or statement.site in sites
            for root in _reads(statement):
                assert _depth(root) <= 30
                for part in subexpressions(root):
                    assert not isinstance(part, e.Var) or part in known, (part, statement)
                    assert not isinstance(part, e.AddressOf) or part.object in objects
                    assert not isinstance(part, e.FunctionAddress) or part.name in program.functions
            known |= _written(statement)
