"""A call expression: what kind of call it is, and its arguments."""

from pycparser import c_ast

from absint.frontend.c.lower.calls import (
    atomics,
    builtins,
    intrinsics,
    passing,
    targets,
    variadic,
    verifier,
)
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.contracts.intrinsics import special_form as contract_form
from absint.frontend.c.lower.declarations import units
from absint.frontend.c.lower.operations import access, casts, ordering
from absint.frontend.c.lower.symbols import FunctionName
from absint.frontend.c.lower.values import Value
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.conversions import promoted_argument
from absint.frontend.ir.sites import CheckKind
from absint.frontend.ir.statements import NamedCall


def call(cx: Context, node: c_ast.FuncCall) -> Value:
    symbol = cx.scope.find(node.name.name) if isinstance(node.name, c_ast.ID) else None
    if isinstance(node.name, c_ast.ID) and symbol is None:
        symbol = units.declare_implicitly(cx, node.name)
    if not isinstance(symbol, FunctionName):
        return _through_pointer(cx, node)
    name = symbol.routine.name
    if targets.has_body(cx.linker, symbol):
        ordering.note_fixed_order(cx, node)
    else:
        special = (
            verifier.special_form(cx, name, node)
            or builtins.special_form(cx, name, node)
            or variadic.special_form(cx, name, node)
            or atomics.special_form(cx, name, node)
            or contract_form(cx, name, node)
            or intrinsics.special_form(cx, name, node)
        )
        if special:
            return special
    # The file scope is complete by now, so it may hold a prototype that this call precedes.
    too_late = name in cx.frame.unprototyped and symbol is cx.scope.file.names.get(name)
    values = arguments(cx, node, cx.model.implicit if too_late else symbol.type)
    if not cx.library:
        cx.count("call")
        known = tuple(v.expr if isinstance(v.type, t.Integer) else None for v in values)
        cx.out.emit(NamedCall(cx.at(node), name, known))
    if cx.library or targets.has_body(cx.linker, symbol):
        return targets.call_named(cx, symbol, values, node)
    lists = variadic.lists_among(cx, values)
    result = targets.call_named(cx, symbol, values, node)
    variadic.use_up(cx, lists, node)
    return result


def _through_pointer(cx: Context, node: c_ast.FuncCall) -> Value:
    ordering.note_fixed_order(cx, node)
    callee = cx.lower.value(cx, node.name)
    if not isinstance(callee.type, t.Pointer) or not isinstance(callee.type.target, t.Signature):
        raise cx.error(f"{callee.type} cannot be called", node)
    type, mark = callee.type.target, cx.out.mark()
    values = arguments(cx, node, type)
    pointer = cx.kept(callee, mark).expr
    access.check_not_null(cx, pointer, node)
    cx.count("call")
    return targets.emit_call(cx, pointer, type, values, node)


def arguments(cx: Context, node: c_ast.FuncCall, type: t.Signature) -> list[Value]:
    """Converted as the prototype says, and promoted beyond it."""
    if type.parameters is not None:
        passing.operands(cx, node, len(type.parameters), type.variadic)
    values = passing.evaluate(cx, passing.written_arguments(node))
    if cx.wants(CheckKind.UNINITIALISED):
        for value in values:
            if isinstance(value.type, t.Scalar):
                cx.saved(value)  # an argument is a use, even if a model ignores it
    types = [*(type.parameters or ())]
    types += [promoted_argument(value.type, cx.model) for value in values[len(types) :]]
    return [
        value if _is_transparent(value, wanted) else casts.convert(cx, value, wanted, node)
        for value, wanted in zip(values, types, strict=True)
    ]


def _is_transparent(value: Value, parameter: t.CType) -> bool:
    """A pointer for a union of pointers, as glibc declares `bind` and `accept`."""
    is_union = isinstance(parameter, t.Record) and parameter.is_union
    return is_union and isinstance(value.type, t.Scalar)
