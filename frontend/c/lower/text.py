"""Short source text for messages."""

from pycparser import c_ast

_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {op: level for level, ops in enumerate(_LEVELS, 1) for op in ops.split()}
_UNARY = len(_LEVELS) + 1
_POSTFIX = _UNARY + 1
_DEPTH = 5


def describe(node: c_ast.Node) -> str:
    """An expression as C, without its casts, and with `...` for what lies deep within it."""
    return _text(node, 0, _DEPTH)


def _text(node: c_ast.Node, context: int, depth: int) -> str:
    def part(child: c_ast.Node, level: int) -> str:
        return _text(child, level, depth - 1)

    level = _POSTFIX
    match node:
        case c_ast.ID() | c_ast.Decl(name=str()):
            text = node.name
        case c_ast.Constant():
            text = node.value
        case _ if depth == 0:
            text = "..."
        case c_ast.BinaryOp():
            level = _PRECEDENCE[node.op]
            text = f"{part(node.left, level)} {node.op} {part(node.right, level + 1)}"
        case c_ast.Assignment():
            level, text = 0, f"{part(node.lvalue, 1)} {node.op} {part(node.rvalue, 0)}"
        case c_ast.UnaryOp(op="p++" | "p--"):
            text = part(node.expr, _POSTFIX) + node.op[1:]
        case c_ast.UnaryOp(op="sizeof" | "_Alignof" | "__alignof__" | "__real__" | "__imag__"):
            text = f"{node.op}({part(node.expr, 0)})"
        case c_ast.UnaryOp():
            level = _UNARY
            text = node.op + part(node.expr, _POSTFIX if node.op in "+-" else _UNARY)
        case c_ast.ArrayRef():
            text = f"{part(node.name, _POSTFIX)}[{part(node.subscript, 0)}]"
        case c_ast.StructRef():
            text = part(node.name, _POSTFIX) + node.type + node.field.name
        case c_ast.FuncCall():
            arguments = ", ".join(part(a, 0) for a in (node.args.exprs if node.args else ()))
            text = f"{part(node.name, _POSTFIX)}({arguments})"
        case c_ast.Cast() | c_ast.Return():
            return _text(node.expr, context, depth)
        case _:
            text = "..."
    return f"({text})" if level < context else text
