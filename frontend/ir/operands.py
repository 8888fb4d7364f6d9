"""What a statement or terminator evaluates, reads and writes, at either level."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import assert_never

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.walk import operands

Place = e.Var | e.Array
Instruction = s.Statement | s.FlatStatement | s.Terminator


def expressions(item: Instruction) -> tuple[e.Expr, ...]:
    """The expressions directly in an instruction, in the order of its fields."""
    match item:
        case s.Assign():
            return (item.value,)
        case s.Check() | s.Branch() | s.Assume():
            return (item.condition,)
        case s.Jump() | s.Step() | s.Halt() | s.LoopEvent() | s.Input() | s.Expire():
            return ()
        case s.Choose() | s.Havoc() | s.ArrayTable() | s.ArrayCopy():
            return ()
        case s.Load(address=only) | s.Free(only) | s.Charge(amount=only):
            return (only,)
        case s.Store(first, _, second) | s.ArrayStore(_, first, second) | s.Clobber(first, second):
            return (first, second)
        case s.Return(values) | s.Invoke(arguments=values) | s.Escape(pointers=values):
            return values
        case s.Call():
            return (item.callee, *item.arguments)
        case s.Copy(destination, source, size) | s.Fill(destination, source, size):
            return (destination, source, size)
        case s.Declare() | s.Allocate():
            return _present(item.size)
        case s.ArrayFill():
            return _present(item.value, item.start, item.stop)
        case s.NamedCall():
            return _present(*item.arguments)
        case _:
            assert_never(item)


def writes(item: Instruction) -> tuple[Place, ...]:
    """The variables and arrays that an instruction sets. A `Call` may set globals too."""
    match item:
        case s.Assign() | s.Load() | s.Input() | s.Havoc() | s.Allocate():
            return (item.target,)
        case s.Check() | s.Step() | s.Branch() | s.Jump() | s.Assume() | s.Return() | s.Halt():
            return ()
        case s.Choose(target) | s.Call(result=target):
            return () if target is None else (target,)
        case s.ArrayStore() | s.ArrayFill() | s.ArrayTable() | s.ArrayCopy():
            return (item.array,)
        case s.Invoke():
            return item.results
        case s.Store() | s.Copy() | s.Fill() | s.Clobber() | s.Declare() | s.Free():
            return ()
        case s.Expire() | s.Escape() | s.LoopEvent() | s.NamedCall() | s.Charge():
            return ()
        case _:
            assert_never(item)


def assigned(item: s.Statement | s.Terminator) -> e.Var | None:
    """The one variable that an instruction of a `Program` sets, if any."""
    return next((place for place in writes(item) if isinstance(place, e.Var)), None)


def reads(item: Instruction) -> list[Place]:
    """The places that an instruction reads. A write to part of an array reads the rest."""
    found = places(expressions(item))
    if isinstance(item, s.ArrayCopy):
        found.append(item.source)
    elif isinstance(item, s.ArrayStore) or (isinstance(item, s.ArrayFill) and item.is_partial):
        found.append(item.array)
    return found


def places(roots: Iterable[e.Expr]) -> list[Place]:
    """The variables and arrays in the expressions, with repeats."""
    found: list[Place] = []
    pending = list(roots)
    while pending:
        expr = pending.pop()
        if type(expr) is e.Var:
            found.append(expr)
        elif type(expr) is e.Binary or type(expr) is e.Compare:
            pending += expr.left, expr.right
        elif type(expr) is e.Ite:
            pending += expr.condition, expr.then, expr.otherwise
        elif type(expr) is not e.Const:
            if type(expr) is e.Select:
                found.append(expr.array)
            pending += operands(expr)
    return found


def has_offset(check: s.Check) -> bool:
    """Whether its offset means something, as the condition keeps all that it reads alive."""
    return check.offset is not None and set(places([check.offset])) <= set(reads(check))


def map_expressions(item: s.FlatStatement, change: Callable[[e.Expr], e.Expr]) -> s.FlatStatement:
    """The same flat statement over changed expressions."""
    match item:
        case s.Assign(target, value):
            return s.Assign(target, change(value))
        case s.Check(site, condition, _, copy, offset):
            offset = change(offset) if offset is not None and has_offset(item) else None
            return s.Check(site, change(condition), None, copy, offset)
        case s.Assume(condition):
            return s.Assume(change(condition))
        case s.ArrayStore(array, index, value):
            return s.ArrayStore(array, change(index), change(value))
        case s.ArrayFill(array, value, start, stop):
            return s.ArrayFill(array, change(value), start and change(start), stop and change(stop))
        case s.Invoke(_, arguments):
            return replace(item, arguments=tuple(map(change, arguments)))
        case s.Choose() | s.Havoc() | s.ArrayTable() | s.ArrayCopy():
            return item
        case _:
            assert_never(item)


def _present(*parts: e.Expr | None) -> tuple[e.Expr, ...]:
    return tuple(part for part in parts if part is not None)
