"""How a piece of syntax uses names, judged by their spelling alone."""

from dataclasses import dataclass, field

from pycparser import c_ast

from absint.frontend.c.syntax.nodes import AsmOperand

_STEPS = ("++", "--", "p++", "p--")


@dataclass(frozen=True, slots=True)
class Usage:
    mentioned: set[str] = field(default_factory=set)
    addressed: set[str] = field(default_factory=set)
    assigned: set[str] = field(default_factory=set)
    declared: set[str] = field(default_factory=set)  # as variables
    called: set[str] = field(default_factory=set)


def usage_in(root: c_ast.Node) -> Usage:
    usage = Usage()
    pending = [root]
    while pending:
        node = pending.pop()
        kind = type(node)
        if kind is c_ast.ID:
            usage.mentioned.add(node.name)
            continue
        if kind is c_ast.UnaryOp and node.op == "&":
            usage.addressed.update(_designated(node.expr))
        elif kind is c_ast.UnaryOp and node.op in _STEPS:
            usage.assigned.update(_designated(node.expr))
        elif kind is c_ast.Assignment:
            usage.assigned.update(_designated(node.lvalue))
        elif kind is AsmOperand and node.constraint.startswith(("=", "+")):
            usage.assigned.update(_designated(node.expr))
        elif kind is c_ast.FuncCall:
            usage.called.update(_designated(node.name))
        elif kind is c_ast.Decl and not isinstance(node.type, c_ast.FuncDecl):
            usage.declared.add(node.name)
            for attribute in (each for each in node.attributes if each.name == "cleanup"):
                names = [name for each in attribute.args or () for name in _designated(each)]
                usage.addressed.add(node.name)
                usage.mentioned.update(names)
                usage.called.update(names)
        pending.extend([node.name] if kind is c_ast.StructRef else node)
    return usage


def _designated(node: c_ast.Node) -> list[str]:
    """The names that the expression may stand for."""
    match node:
        case c_ast.ID():
            return [node.name]
        case c_ast.GenericSelection():
            return [name for each in node.associations for name in _designated(each.expr)]
        case c_ast.FuncCall(name=c_ast.ID(name="__builtin_choose_expr"), args=c_ast.ExprList()):
            return [name for argument in node.args.exprs for name in _designated(argument)]
    return []
