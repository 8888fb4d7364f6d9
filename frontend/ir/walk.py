"""Generic traversal of expressions."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import assert_never

from absint.frontend.ir import expressions as e


def operands(expr: e.Expr) -> tuple[e.Expr, ...]:
    match expr:
        case e.Var() | e.Const():
            return ()
        case e.Binary() | e.Compare() | e.Logic() | e.PointerCompare() | e.PointerDifference():
            return (expr.left, expr.right)
        case e.Wrap() | e.Fits() | e.Not():
            return (expr.operand,)
        case e.Ite(condition, then, otherwise):
            return (condition, then, otherwise)
        case e.Select(_, only) | e.ToInteger(only) | e.ToPointer(only) | e.NotNull(only):
            return (only,)
        case e.Alive(only) | e.Freeable(only):
            return (only,)
        case (
            e.Offset(pointer, amount) | e.Accessible(pointer, amount) | e.Writable(pointer, amount)
        ):
            return (pointer, amount)
        case e.Overlap():
            return (expr.left, expr.left_size, expr.right, expr.right_size)
        case e.Unspecified():
            return (expr.usual, *expr.limits)
        case e.Confined() | e.Enclosing() | e.WithinMember() | e.Initialised() | e.Scanned():
            return (expr.pointer, expr.size)
        case e.Rounded():
            return (expr.left, expr.right, expr.choice)
        case e.FloatOp():
            return expr.operands
        case e.Null() | e.AddressOf() | e.FunctionAddress() | e.FloatConst():
            return ()
        case _:
            assert_never(expr)


def subexpressions(expr: e.Expr) -> Iterator[e.Expr]:
    """The expression and all within it, parents first."""
    pending = [expr]
    while pending:
        yield (current := pending.pop())
        pending.extend(reversed(operands(current)))


def map_operands(expr: e.Expr, change: Callable[[e.Expr], e.Expr]) -> e.Expr:
    """The same flat node over changed operands."""
    assert not isinstance(expr, e.TypedOnly), expr
    match expr:
        case e.Var() | e.Const():
            return expr
        case e.Binary() | e.Compare() | e.Logic():
            return replace(expr, left=change(expr.left), right=change(expr.right))
        case e.Wrap() | e.Fits() | e.Not():
            return replace(expr, operand=change(expr.operand))
        case e.Ite():
            return e.Ite(*map(change, operands(expr)))
        case e.Rounded():
            return e.Rounded(expr.operation, *map(change, operands(expr)))
        case e.Select(array, index):
            return e.Select(array, change(index))
        case _:
            assert_never(expr)
