"""The attribute `cleanup`: a call with a local's address when control leaves its scope."""

from dataclasses import replace

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.symbols import Scope
from absint.frontend.c.syntax.nodes import Attribute


def note(cx: Context, variable: c_ast.Decl, attribute: Attribute) -> None:
    if len(attribute.args or ()) != 1 or not isinstance(attribute.args[0], c_ast.ID):
        raise cx.error("the attribute cleanup takes the name of a function", variable)
    at = variable.coord
    address = c_ast.UnaryOp("&", c_ast.ID(variable.name, at), at)
    cx.scope.cleanups.append(c_ast.FuncCall(attribute.args[0], c_ast.ExprList([address], at), at))


def are_pending(cx: Context) -> bool:
    return any(scope.cleanups for scope in cx.scope.outwards())


def run(cx: Context, staying: Scope | None) -> None:
    """Makes the calls of the scopes that control leaves, from the current one up to `staying`."""
    for scope in cx.scope.outwards():
        if scope is staying:
            return
        for call in reversed(scope.cleanups):
            cx.lower.statement(replace(cx, scope=scope), call)
