"""What flat statements read and write."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Block, Procedure
from absint.frontend.ir.walk import operands
from absint.frontend.passes.ranges.intervals import Place

FlatBlock = Block[s.FlatStatement]
Blocks = Mapping[int, FlatBlock]


def places(expressions: Iterable[e.Expr]) -> list[Place]:
    """The variables and arrays in the expressions, with repeats."""
    found: list[Place] = []
    pending = list(expressions)
    while pending:
        expr = pending.pop()
        if type(expr) is e.Var:
            found.append(expr)
        elif type(expr) is e.Const:
            continue
        elif type(expr) is e.Binary or type(expr) is e.Compare:
            pending += expr.left, expr.right
        elif type(expr) is e.Ite:
            pending += expr.condition, expr.then, expr.otherwise
        else:
            if isinstance(expr, e.Select):
                found.append(expr.array)
            pending += operands(expr)
    return found


def expressions(item: s.FlatStatement | s.Terminator) -> tuple[e.Expr, ...]:
    if isinstance(item, s.Assign):
        return (item.value,)
    if isinstance(item, (s.Check, s.Branch, s.Assume)):
        return (item.condition,)
    match item:
        case s.ArrayStore(_, index, value):
            return (index, value)
        case s.ArrayFill(_, value, start, stop):
            return tuple(part for part in (value, start, stop) if part is not None)
        case s.Invoke(_, values) | s.Return(values):
            return values
    return ()


def map_expressions(item: s.FlatStatement, change: Callable[[e.Expr], e.Expr]) -> s.FlatStatement:
    match item:
        case s.Assign(target, value):
            return s.Assign(target, change(value))
        case s.Check(site, condition):
            return s.Check(site, change(condition))
        case s.Assume(condition):
            return s.Assume(change(condition))
        case s.ArrayStore(array, index, value):
            return s.ArrayStore(array, change(index), change(value))
        case s.ArrayFill(array, value, start, stop):
            return s.ArrayFill(array, change(value), start and change(start), stop and change(stop))
        case s.Invoke(_, arguments):
            return replace(item, arguments=tuple(map(change, arguments)))
    return item


def reads(item: s.FlatStatement | s.Terminator) -> list[Place]:
    """A write to part of an array reads the array too, since the rest survives."""
    found = places(expressions(item))
    if isinstance(item, s.ArrayCopy):
        found.append(item.source)
    elif isinstance(item, s.ArrayStore) or (isinstance(item, s.ArrayFill) and is_partial(item)):
        found.append(item.array)
    return found


def writes(statement: s.FlatStatement) -> tuple[Place, ...]:
    if isinstance(statement, (s.Assign, s.Havoc, s.Choose)):
        return () if statement.target is None else (statement.target,)
    if isinstance(statement, (s.Check, s.Assume)):
        return ()
    return statement.results if isinstance(statement, s.Invoke) else (statement.array,)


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


def is_partial(fill: s.ArrayFill) -> bool:
    return fill.start is not None or fill.stop is not None


def size(blocks: Iterable[FlatBlock]) -> int:
    return sum(len(block.statements) + 1 for block in blocks)


def always_fails(block: FlatBlock) -> bool:
    return any(isinstance(x, s.Check) and x.condition == e.FALSE for x in block.statements)
