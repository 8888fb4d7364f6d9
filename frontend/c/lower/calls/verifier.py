"""Assertions, assumptions and inputs: the conventions of verifiers, and of `<assert.h>`."""

import re
from typing import Literal

from pycparser import c_ast

from absint.frontend.c.lower.calls import passing
from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.operations import casts, conditions
from absint.frontend.c.lower.symbols import FunctionName
from absint.frontend.c.lower.text import describe
from absint.frontend.c.lower.values import NOTHING, Value, number
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import DataModel
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import CheckKind, InputKind

FAILURES = ("reach_error", "__VERIFIER_error", "__assert_fail", "__assert_perror_fail")
_ESCAPE = re.compile(r"\\(?:([23][0-7]{2})|.)")
_ASSERTIONS = ("assert", "__VERIFIER_assert")
_ASSUMPTIONS = ("assume", "__VERIFIER_assume")
_NONDET = "__VERIFIER_nondet_"
_NARROW = {
    **{"bool": "_Bool", "_Bool": "_Bool", "char": "char", "uchar": "unsigned char"},
    **{"short": "short", "ushort": "unsigned short"},
}


def role(name: str) -> Literal["nondet", "assume", "error", "assert", "function"]:
    if name.startswith(_NONDET):
        return "nondet"
    if name in _ASSUMPTIONS:
        return "assume"
    return "error" if name in FAILURES else "assert" if name in _ASSERTIONS else "function"


def is_namesake(name: str, type: t.Signature | None) -> bool:
    """Whether this `assume` or `assert` is declared as something else than the convention's."""
    if name not in ("assume", "assert") or type is None:
        return False
    takes_condition = type.parameters is None or (
        len(type.parameters) == 1 and isinstance(type.parameters[0], t.Integer)
    )
    return not (takes_condition and isinstance(type.result, t.Void | t.Integer))


def implicit_result(name: str, model: DataModel) -> t.CType:
    """`int`, unless the name of an undeclared source of inputs says that it gives less."""
    words = _NARROW.get(name.removeprefix(_NONDET), "int") if role(name) == "nondet" else "int"
    return model.basic(words.split()) or model.signed


def special_form(cx: Context, name: str, node: c_ast.FuncCall) -> Value | None:
    if name == "__absint_assert":
        assertion(cx, passing.operands(cx, node, 2)[0], node)
    elif name == "__absint_cost":
        amount = cx.lower.value(cx, passing.operands(cx, node, 1)[0])
        cx.out.emit(s.Charge(cx.at(node), casts.integer(cx, amount, node).expr))
    else:
        return None
    return NOTHING


def is_expanded_assertion(then: c_ast.Node | None, otherwise: c_ast.Node | None) -> bool:
    """Whether these are the arms of glibc's `assert`."""
    match otherwise, then:
        case c_ast.FuncCall(name=c_ast.ID(name="__assert_fail")), (
            c_ast.EmptyStatement() | c_ast.Cast(expr=c_ast.Constant())
        ):
            given = passing.written_arguments(otherwise)
            return all(isinstance(each, c_ast.Constant | c_ast.ID) for each in given)
    return False


def assertion(cx: Context, condition: c_ast.Node, call: c_ast.FuncCall) -> None:
    holds = conditions.as_value(cx, condition).expr
    cx.require(CheckKind.ASSERT, holds, _failure(call, describe(condition)), cx.at(call))


def _failure(call: c_ast.Node, fallback: str) -> str:
    """The message for a failed assertion, in the words of the source where the call has them."""
    given = passing.written_arguments(call) if isinstance(call, c_ast.FuncCall) else []
    quoted = [a.value for a in given if isinstance(a, c_ast.Constant) and a.type == "string"]
    if quoted and call.name.name in ("__absint_assert", "__assert_fail"):
        fallback = quoted[-1 if call.name.name == "__absint_assert" else 0][1:-1]
        # An octal escape here is a Latin-1 byte of the file: `#` doubles a written backslash.
        fallback = _ESCAPE.sub(lambda m: chr(int(m[1], 8)) if m[1] else m[0], fallback)
    return f"assertion {fallback} fails"


def call(cx: Context, symbol: FunctionName, values: list[Value], node: c_ast.Node) -> Value | None:
    """None unless the function is one of these conventions."""
    name, at = symbol.routine.name, cx.at(node)
    if name.startswith(_NONDET):
        type = implicit_result(name, cx.model) if symbol.implicit else symbol.type.result
        return cx.arbitrary(type, InputKind.NONDET, name, at)
    if name in FAILURES:
        message = _failure(node, "0") if name == "__assert_fail" else f"{name}() is reached"
        cx.require(CheckKind.ASSERT, e.FALSE, message, at)
        cx.out.end(s.Halt())
    elif name in (*_ASSERTIONS, *_ASSUMPTIONS):
        if not values:
            raise cx.error(f"'{name}' needs a condition", node)
        holds = casts.truth(cx, values[0], node).expr
        text = describe(node.args.exprs[0]) if isinstance(node, c_ast.FuncCall) else "by pointer"
        if name in _ASSUMPTIONS:
            cx.assume_that(f"{name}({text}) drops the executions in which it is false", node)
            cx.may_stop()
            cx.out.emit(s.Assume(holds))
        else:
            cx.require(CheckKind.ASSERT, holds, f"assertion {text} fails", at)
    else:
        return None
    result = symbol.type.result
    return number(0, result) if isinstance(result, t.Integer) else NOTHING
