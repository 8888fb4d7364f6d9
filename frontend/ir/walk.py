"""Generic traversal of expressions."""

from collections.abc import Callable, Iterator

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
        case e.FloatOp():
            return expr.operands
    return ()


def subexpressions(expr: e.Expr) -> Iterator[e.Expr]:
    """The expression and all within it, parents first."""
    pending = [expr]
    while pending:
        yield (current := pending.pop())
        pending.extend(reversed(operands(current)))


def map_operands(expr: e.Expr, change: Callable[[e.Expr], e.Expr]) -> e.Expr:
    """The same node over changed operands."""
    match expr:
        case e.Var() | e.Const():
            return expr
        case e.Binary(op, left, right):
            return e.Binary(op, change(left), change(right))
        case e.Compare() | e.PointerCompare():
            return type(expr)(expr.op, change(expr.left), change(expr.right))
        case e.Logic(connective, left, right):
            return e.Logic(connective, change(left), change(right))
        case e.Wrap() | e.Fits():
            return type(expr)(expr.type, change(expr.operand))
        case e.Freeable(pointer, releaser):
            return e.Freeable(change(pointer), releaser)
        case e.Select(array, index):
            return e.Select(array, change(index))
        case e.FloatOp():
            return e.FloatOp(expr.op, expr.type, tuple(map(change, expr.operands)))
    parts = operands(expr)
    build: Callable[..., e.Expr] = type(expr)
    return build(*map(change, parts)) if parts else expr
