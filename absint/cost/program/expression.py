"""C expressions from the user: one to charge at the entry's returns, and conditions on its call."""

import copy
import re
from collections.abc import Iterator, Sequence

from pycparser import c_ast

from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.ir.program import Program
from absint.frontend.source import InputError, Location
from absint.optimizer.deadline import Deadline

EXPRESSION = "<expression>"
"""The file in the location of everything that is added here."""
CONDITION = "<assumption>"
_RESULT = "__absint_result"


def parse_condition(text: str, deadline: Deadline) -> c_ast.Node:
    malformed = InputError(f"the assumption {text!r} is not a C expression")
    if re.search(r"[;{}#\n]", text):
        raise malformed
    try:
        unit = parse_text(f"int f(void) {{ return {text}; }}", CONDITION, COptions(), deadline)
    except InputError as error:
        raise malformed from error
    if (condition := unit.ext[-1].body.block_items[0].expr) is None:
        raise malformed
    parts = [condition]
    for part in parts:
        parts += part
        steps = isinstance(part, c_ast.UnaryOp) and part.op.endswith(("++", "--"))
        if steps or isinstance(part, c_ast.Assignment | c_ast.FuncCall):
            raise InputError(f"the assumption {text!r} may neither assign nor call a function")
    return condition


def charge_at_exit(
    units: Sequence[c_ast.FileAST], entry: str, text: str, deadline: Deadline
) -> None:
    """Edits the entry's syntax tree. In `text`, the word `return` is the value returned."""
    for unit in units:
        for node in unit.ext:
            if isinstance(node, c_ast.FuncDef) and node.decl.name == entry:
                _edit(node, _Snippets(text, deadline))


def refuse_reentry(units: Sequence[c_ast.FileAST], program: Program) -> None:
    """The expression would be charged once for each activation of the entry."""
    entry = program.functions[program.entry].source_name
    reachable = {function.source_name for function in program.functions.values()}
    pending = [
        node.body if isinstance(node, c_ast.FuncDef) else node
        for unit in units
        for node in unit.ext
        if not isinstance(node, c_ast.FuncDef) or node.decl.name in reachable
    ]
    while pending:
        node = pending.pop()
        if isinstance(node, c_ast.ID) and node.name == entry:
            advice = "to optimise an expression, call it from another entry"
            raise InputError(
                f"{entry} may call itself: {advice}", Location(node.coord.file, node.coord.line)
            )
        pending += [node.name] if isinstance(node, c_ast.StructRef) else node


class _Snippets:
    def __init__(self, text: str, deadline: Deadline) -> None:
        expression, count = re.subn(r"\breturn\b", _RESULT, text)
        self.uses_result = count > 0
        malformed = InputError(f"{text!r} is not a C expression", Location(EXPRESSION))
        if re.search(r"[;{}#\n]", text):
            raise malformed
        body = f"int {_RESULT} = 0; __absint_cost({expression}); (__int128) 0; return {_RESULT};"
        try:
            unit = parse_text(f"int f(void) {{ {body} }}", EXPRESSION, COptions(), deadline)
        except InputError as error:
            raise malformed from error
        self.declaration, self.charge, cast, self.leave = unit.ext[-1].body.block_items
        arguments = self.charge.args if isinstance(self.charge, c_ast.FuncCall) else None
        if arguments is None or len(arguments.exprs) != 1:
            raise malformed
        arguments.exprs[0] = _widened(arguments.exprs[0], cast)


def _widened(node: c_ast.Node, cast: c_ast.Cast) -> c_ast.Node:
    """The outer sums and products are computed in 128 bits, so they do not wrap or overflow."""
    if isinstance(node, c_ast.BinaryOp) and node.op in ("+", "-", "*"):
        left, right = _widened(node.left, cast), _widened(node.right, cast)
        return c_ast.BinaryOp(node.op, left, right, node.coord)
    if isinstance(node, c_ast.UnaryOp) and node.op == "-":
        return c_ast.UnaryOp("-", _widened(node.expr, cast), node.coord)
    return c_ast.Cast(cast.to_type, node, node.coord)


def _edit(function: c_ast.FuncDef, snippets: _Snippets) -> None:
    for parent, name, statement in list(_returns(function.body)):
        replacement = _leave(function, statement, snippets)
        if indexed := re.fullmatch(r"(\w+)\[(\d+)\]", name):
            getattr(parent, indexed[1])[int(indexed[2])] = replacement
        else:
            setattr(parent, name, replacement)
    last = snippets.charge
    if snippets.uses_result:  # falling off the end of `main` returns 0
        last = c_ast.Compound([snippets.declaration, last], last.coord)
    function.body.block_items = [*(function.body.block_items or ()), last]


def _returns(body: c_ast.Node) -> Iterator[tuple[c_ast.Node, str, c_ast.Return]]:
    pending = [body]
    while pending:
        for name, child in (parent := pending.pop()).children():
            if isinstance(child, c_ast.Return):
                yield parent, name, child
            pending.append(child)


def _leave(function: c_ast.FuncDef, statement: c_ast.Return, snippets: _Snippets) -> c_ast.Node:
    returned = function.decl.type.type
    is_void = getattr(getattr(returned, "type", None), "names", None) == ["void"]
    if statement.expr is None or is_void:
        first = [] if statement.expr is None else [statement.expr]
        if snippets.uses_result:
            raise InputError(f"{function.decl.name} returns no value", Location(EXPRESSION))
        leave = c_ast.Return(None, statement.coord)
        return c_ast.Compound([*first, snippets.charge, leave], statement.coord)
    declaration = copy.copy(snippets.declaration)
    declaration.type, declaration.init, declaration.coord = (
        returned,
        statement.expr,
        statement.coord,
    )
    leave = c_ast.Return(snippets.leave.expr, statement.coord)
    return c_ast.Compound([declaration, snippets.charge, leave], statement.coord)
