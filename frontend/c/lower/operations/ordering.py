"""Operands whose order gcc does not keep: it may read `g` after the call in `g + f()`."""

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.graph import Mark
from absint.frontend.c.lower.operations import operators
from absint.frontend.c.lower.symbols import GlobalName, Local
from absint.frontend.c.lower.usage import usage_in
from absint.frontend.c.lower.values import Value, any_of
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e
from absint.frontend.ir.statements import Call, Escape
from absint.frontend.ir.types import BOOL

_SWAPPED = ("+", "*", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=")


class Operands:
    """Notes the calls in operands that C leaves unordered, once two of those have effects."""

    def __init__(self, cx: Context) -> None:
        self._cx = cx
        self._last = cx.out.mark()
        self._noted = self._last.effects
        self._with_effects = 0

    def evaluated_one(self) -> None:
        last, now = self._last, self._cx.out.mark()
        self._with_effects += (last.writes, last.effects) != (now.writes, now.effects)
        self._last = now
        if self._with_effects > 1 and self._cx.evaluated:
            effects = self._cx.out.effects[self._noted :]
            self._cx.linker.unordered_calls += (s for s in effects if isinstance(s, Call | Escape))
            self._noted = now.effects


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
    late = cx.lower.value(cx, node.left)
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
