"""Floating-point operations. Those on constants of the two IEEE formats are folded."""

import math
from fractions import Fraction

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations.integers import boolean
from absint.frontend.c.lower.values import Value, any_of, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.literals import rounded
from absint.frontend.c.types.model import INT
from absint.frontend.ir import expressions as e
from absint.frontend.ir.operators import FLOAT_OPERATIONS

_EVALUATED_SIZES = (4, 8)


def nearest(value: Fraction, type: t.Floating) -> Value:
    result = rounded(value, type.ir.size)
    is_exact = type.ir.size in _EVALUATED_SIZES or result == value
    return Value(e.FloatConst(type.ir, result, is_exact), type)


def _folded(cx: Context, exact: Fraction, type: t.Floating) -> Value | None:
    """None if the result depends on a rounding mode that the program may have set."""
    result = nearest(exact, type)
    at_run_time = cx.evaluated and not cx.static
    if at_run_time and cx.linker.rounding_may_change and _known(result) != exact:
        return None
    return result


def _known(value: Value) -> Fraction | None:
    match value.expr:
        case e.Const(whole):
            return Fraction(whole)
        case e.FloatConst(type, real) if type.size in _EVALUATED_SIZES and math.isfinite(real):
            return Fraction(real)
    return None


def _symbolic(op: str, type: t.Arithmetic, *operands: Value) -> Value:
    expr = e.FloatOp(op, type.ir, tuple(operand.expr for operand in operands))
    return any_of(expr, type, max(operand.depth for operand in operands) + 1)


def convert(cx: Context, value: Value, type: t.Arithmetic) -> Value:
    known = _known(value)
    if known is not None:
        if isinstance(type, t.Integer):
            if type.ir.low <= int(known) <= type.ir.high:
                return number(int(known), type)
        elif isinstance(value.expr, e.FloatConst) and not known:
            return Value(e.FloatConst(type.ir, value.expr.value), type)  # a zero keeps its sign
        elif folded := _folded(cx, known, type):
            return folded
    cx.count(operation_name("convert", value.type, type))
    return _symbolic("convert", type, value)


def operation_name(kind: str, *types: t.CType) -> str:
    """As a cost model calls it. The widest floating type among `types` decides."""
    size = max((type.ir.size for type in types if isinstance(type, t.Floating)), default=0)
    return kind if not size else f"float_{kind}" if size <= 4 else f"double_{kind}"


def negate(value: Value, type: t.Floating) -> Value:
    if isinstance(value.expr, e.FloatConst):
        return Value(e.FloatConst(type.ir, -value.expr.value, value.expr.is_exact), type)
    return _symbolic("neg", type, value)


def operate(cx: Context, op: str, left: Value, right: Value, type: t.Floating) -> Value:
    """Both operands have the type already."""
    a, b = _known(left), _known(right)
    if op in e.RELATIONS:
        if a is not None and b is not None:
            return number(int(e.RELATIONS[op](float(a), float(b))))
        result = _symbolic(op, INT, left, right)
        return boolean(result.expr, result.depth)
    # Fractions have no signed zero, so zeros are left to the interpreter.
    if a and b and (exact := FLOAT_OPERATIONS[op](a, b)) and (folded := _folded(cx, exact, type)):
        return folded
    return _symbolic(op, type, left, right)
