"""gcc's builtins that are not ordinary functions."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.calls import intrinsics, passing
from absint.frontend.c.lower.context import STACK_FITS, Context, LibraryCall, Unsupported
from absint.frontend.c.lower.operations import access, casts, constants, integers, operators
from absint.frontend.c.lower.values import NOTHING, Value, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import compatible
from absint.frontend.c.types.model import BOOL, VOID
from absint.frontend.ir import expressions as e
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.statements import Assume

_OVERFLOW = re.compile(r"([su]?)(add|sub|mul)(l{0,2})_overflow(_p)?")
_SPECIAL_FLOAT = re.compile(r"(inf|huge_val|nans?)(|f|l|f32|f64|f128)")
_FLOAT_NAMES = {"": "double", "f": "float", "l": "long double"}
_OPERATORS = {"add": "+", "sub": "-", "mul": "*"}


def special_form(cx: Context, name: str, node: c_ast.FuncCall) -> Value | None:
    if not name.startswith("__builtin_"):
        return None
    name = name.removeprefix("__builtin_")
    if name in _FORMS:
        return _FORMS[name](cx, node)
    if match := _OVERFLOW.fullmatch(name):
        return _checked_arithmetic(cx, node, *match.groups())
    if match := _SPECIAL_FLOAT.fullmatch(name):
        type = cx.model.floating(_FLOAT_NAMES.get(match[2], f"_Float{match[2][1:]}"))
        assert isinstance(type, t.Floating)
        return Value(e.FloatConst(type.ir, math.nan if "nan" in name else math.inf), type)
    return None


def _expect(cx: Context, node: c_ast.FuncCall) -> Value:
    passing.operands(cx, node, 2, more=True)
    first = passing.evaluate(cx, passing.written_arguments(node))[0]
    return casts.convert(cx, first, cx.model.integer("long", True), node)


def _assume_aligned(cx: Context, node: c_ast.FuncCall) -> Value:
    passing.operands(cx, node, 2, more=True)
    first = passing.evaluate(cx, passing.written_arguments(node))[0]
    return casts.convert(cx, first, cx.model.pointer(VOID), node)


def _prefetch(cx: Context, node: c_ast.FuncCall) -> Value:
    passing.evaluate(cx, passing.written_arguments(node))
    return NOTHING


def _unreachable(cx: Context, node: c_ast.FuncCall) -> Value:
    cx.assume_that("__builtin_unreachable() is never reached", node)
    cx.out.emit(Assume(e.FALSE))
    return NOTHING


def _is_constant(cx: Context, node: c_ast.FuncCall) -> Value:
    """As without optimisation."""
    trial = cx.unevaluated()
    [operand] = passing.operands(cx, node, 1)
    folded = isinstance(cx.lower.value(trial, operand).expr, e.Const | e.FloatConst)
    return number(
        int(isinstance(operand, c_ast.Constant) or (folded and trial.out.untouched(ENTRY)))
    )


def _object_size(cx: Context, node: c_ast.FuncCall) -> Value:
    """The answer for an object that the compiler knows nothing about."""
    kind = constants.constant(cx, passing.operands(cx, node, 2)[1])
    cx.assume_that("__builtin_object_size never knows the size", node)
    return number(0 if kind & 2 else cx.model.size_t.ir.high, cx.model.size_t)


def _types_compatible(cx: Context, node: c_ast.FuncCall) -> Value:
    left, right = (cx.lower.type_of(cx, operand) for operand in passing.operands(cx, node, 2))
    return number(int(compatible(left, right)))


def _offset_of(cx: Context, node: c_ast.FuncCall) -> Value:
    type_name, designator = passing.operands(cx, node, 2)
    offset, _ = _member_offset(cx, cx.lower.type_of(cx, type_name), designator)
    return integers.wrapped(offset, cx.model.size_t)


def _member_offset(cx: Context, type: t.CType, node: c_ast.Node) -> tuple[Value, t.CType]:
    offset = number(0)
    if isinstance(node, c_ast.ArrayRef | c_ast.StructRef):
        offset, type = _member_offset(cx, type, node.name)
    if isinstance(node, c_ast.ArrayRef) and isinstance(type, t.Array):
        index = casts.integer(cx, cx.lower.value(cx, node.subscript), node)
        distance = integers.exact("*", index, operators.byte_size(cx, type.element, node))
        return integers.exact("+", offset, distance), type.element
    name = node.field if isinstance(node, c_ast.StructRef) else node
    if not isinstance(name, c_ast.ID) or not isinstance(type, t.Record):
        raise cx.error(f"this is no member of {type}", node)
    for position in access.member_path(cx, type, name):
        assert isinstance(type, t.Record)
        member = type.fields[position]
        offset, type = integers.exact("+", offset, number(member.offset)), member.type
    return offset, type


def _checked_arithmetic(
    cx: Context, node: c_ast.FuncCall, sign: str, op: str, longs: str, predicate: str | None
) -> Value:
    *pair, third = passing.evaluate(cx, passing.operands(cx, node, 3))
    if sign:
        type = cx.model.integer(("int", "long", "long long")[len(longs)], sign == "s")
        pair = [casts.convert(cx, value, type, node) for value in pair]
    exact = integers.exact(_OPERATORS[op], *(casts.integer(cx, value, node) for value in pair))
    target = third.type if predicate else access.pointee(cx, third, node).type
    if not isinstance(target, t.Integer):
        raise cx.error(f"the result must be an integer, not {target}", node)
    if not predicate:
        access.write(cx, access.pointee(cx, third, node), integers.wrapped(exact, target), node)
    overflows = integers.negation(integers.fits(exact, target))
    return replace(integers.boolean(overflows, exact.depth + 2), type=BOOL)


def allocate_on_stack(cx: Context, values: list[Value], node: c_ast.Node) -> Value:
    """`alloca`."""
    cx.assume_that(STACK_FITS, node)
    size = passing.adapted(cx, values[0] if values else None, cx.model.size_t, node)
    cx.out.emit(Assume(integers.fits(size, cx.model.ptrdiff_t)))
    call = LibraryCall("alloca", cx.at(node), node, cx.scope)
    return intrinsics.allocate(cx, call, size, e.Storage.AUTOMATIC)


def _refused(cx: Context, node: c_ast.FuncCall) -> Value:
    raise Unsupported(node.name.name, cx.at(node))


_FORMS: dict[str, Callable[[Context, c_ast.FuncCall], Value]] = {
    "expect": _expect,
    "expect_with_probability": _expect,
    "assume_aligned": _assume_aligned,
    "prefetch": _prefetch,
    "unreachable": _unreachable,
    "constant_p": _is_constant,
    "object_size": _object_size,
    "dynamic_object_size": _object_size,
    "types_compatible_p": _types_compatible,
    "offsetof": _offset_of,
    "convertvector": _refused,
    "has_attribute": _refused,
}
