"""A program as segments: runs of statements that are reached together, or not at all."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FALSE, FunctionAddress
from absint.frontend.ir.program import ENTRY, Block, Function, Program
from absint.frontend.ir.sites import CheckSite
from absint.frontend.passes.flow.graph import last_first
from absint.frontend.source import Location


@dataclass(frozen=True, slots=True, eq=False)
class Segment:
    function: str
    label: int
    start: int  # the position in its block
    steps: tuple[Location, ...]  # the user's statements and conditions that start in it
    checks: tuple[s.Check, ...]
    is_error: bool  # a failure is certain from here on, as in `if (bad) reach_error();`
    guards_error: bool  # it has the `if` of such a statement
    returns: bool


def segments(program: Program, may_fail: Container[CheckSite]) -> list[Segment]:
    errors = _error_blocks(program)
    return [
        segment
        for function in program.functions.values()
        for label in function.blocks
        for segment in _split(function, label, may_fail, errors)
    ]


def with_code(program: Program, code: Mapping[Segment, Sequence[s.Statement]]) -> Program:
    """The program with this code before each segment."""
    blocks = {name: dict(function.blocks) for name, function in program.functions.items()}
    for segment in sorted(code, key=lambda each: -each.start):
        block, at = blocks[segment.function][segment.label], segment.start
        statements = (*block.statements[:at], *code[segment], *block.statements[at:])
        blocks[segment.function][segment.label] = replace(block, statements=statements)
    functions = {name: replace(f, blocks=blocks[name]) for name, f in program.functions.items()}
    return replace(program, functions=functions)


def _split(
    function: Function, label: int, may_fail: Container[CheckSite], errors: set[tuple[str, int]]
) -> Iterator[Segment]:
    name, block = function.name, function.blocks[label]
    statements, end = block.statements, block.terminator
    starts = [0, *(i + 1 for i, each in enumerate(statements) if _may_stop(each, may_fail))]
    is_error = (name, label) in errors
    guards = not is_error and any((name, target) in errors for target in s.successors(end))
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        own = statements[start:stop]
        steps = tuple(x.location for x in own if isinstance(x, s.Step) and not function.internal)
        checks = tuple(x for x in own if isinstance(x, s.Check))
        guards_error = guards and stop is None and any(type(x) is s.Step for x in statements)
        returns = stop is None and isinstance(end, s.Return)
        yield Segment(name, label, start, steps, checks, is_error, guards_error, returns)


def _may_stop(statement: s.Statement, may_fail: Container[CheckSite]) -> bool:
    if isinstance(statement, s.Check):
        return statement.site in may_fail
    return isinstance(statement, s.Assume | s.Call | s.Escape)


def _error_blocks(program: Program) -> set[tuple[str, int]]:
    """The blocks from which every path fails a check, unless an assumption ends it first."""
    errors: set[tuple[str, int]] = set()

    def fails(name: str, block: Block[s.Statement]) -> bool:
        for statement in block.statements:
            match statement:
                case s.Assume():
                    return False
                case s.Check(_, condition) if condition == FALSE:
                    return True
                case s.Call(callee=FunctionAddress(callee)) if (callee, ENTRY) in errors:
                    return True
        targets = s.successors(block.terminator)
        return bool(targets) and all((name, target) in errors for target in targets)

    orders = {name: last_first(function.blocks) for name, function in program.functions.items()}
    known = -1
    while known < len(errors):
        known = len(errors)
        for name, function in reversed(list(program.functions.items())):
            for label in orders[name]:
                if fails(name, function.blocks[label]):
                    errors.add((name, label))
    return errors
