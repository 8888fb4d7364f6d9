"""Operands whose order gcc does not keep: it may read `g` after the call in `g + f()`."""

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.expressions import operators, rvalues
from absint.frontend.c.lower.graph import Mark
from absint.frontend.c.lower.symbols import GlobalName, Local
from absint.frontend.c.lower.usage import usage_in
from absint.frontend.c.lower.values import Value, any_of
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e
from absint.frontend.ir.types import BOOL

_SWAPPED = ("+", "*", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=")


def left_operand(cx: Context, node: c_ast.BinaryOp, left: Value, mark: Mark) -> Value:
    """Its value, once the right operand has been evaluated since `mark`.

    Proofs cover both readings of a variable. A run goes on only where they agree.
    """
    early = cx.kept(left, mark)
    if (
        node.op not in _SWAPPED
        or left.constant is not None
        or not _is_shared_variable(cx, node.left)
    ):
        return early
    if None not in cx.out.writes[mark.writes :] and not usage_in(node.right).called:
        return early
    counted = list(cx.out.operations)
    late = rvalues.value(cx, node.left)
    agree = operators.binary(cx, "==", early, late, node)
    cx.out.operations[:] = counted
    either = e.Ite(e.FloatOp("opaque", BOOL, ()), early.expr, late.expr)
    return cx.saved(any_of(e.Ite(agree.expr, early.expr, either), left.type))


def _is_shared_variable(cx: Context, node: c_ast.Node) -> bool:
    """Whether it is a scalar variable, perhaps converted, that a call can change."""
    while isinstance(node, c_ast.Cast):
        node = node.expr
    symbol = cx.scope.find(node.name) if isinstance(node, c_ast.ID) else None
    if not isinstance(symbol, GlobalName | Local) or not isinstance(symbol.type, t.Scalar):
        return False
    is_private = isinstance(symbol, Local) and isinstance(symbol.home, e.Var)
    return not (is_private or symbol.type.const or symbol.type.volatile)
