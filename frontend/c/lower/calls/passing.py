"""The arguments of a call: evaluating them, and handing them to the callee."""

from pycparser import c_ast

from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.operations import access, casts, integers
from absint.frontend.c.lower.values import Value
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind


def written_arguments(node: c_ast.FuncCall) -> list[c_ast.Node]:
    return list(node.args.exprs) if node.args else []


def operands(cx: Context, node: c_ast.FuncCall, count: int, more: bool = False) -> list[c_ast.Node]:
    """The first `count` arguments, of which there may be `more`."""
    given = written_arguments(node)
    if len(given) < count or (len(given) > count and not more):
        name = getattr(node.name, "name", None)
        subject = f"'{name}'" if isinstance(name, str) else "this function"
        wanted = f"{'at least ' if more else ''}{count} argument{'' if count == 1 else 's'}"
        raise cx.error(f"{subject} takes {wanted}, not {len(given)}", node)
    return given[:count]


def evaluate(cx: Context, nodes: list[c_ast.Node]) -> list[Value]:
    """From right to left, as gcc does on x86."""
    marked = []
    for node in reversed(nodes):
        value = cx.lower.value(cx, node)
        if isinstance(value.type, t.Void):
            raise cx.error("an argument cannot be void", node)
        if isinstance(value.type, t.Record):
            cx.count(s.Copied(size_of(value.type) or 0))
            value = access.copied(cx, value, node)
        marked.append((value, cx.out.mark()))
    return [cx.kept(value, mark) for value, mark in reversed(marked)]


def adapted(cx: Context, value: Value | None, type: t.CType, node: c_ast.Node) -> Value:
    """A value that crosses a call whose two sides may disagree, or arbitrary if it cannot."""
    match value and value.type, type:
        case _, t.Opaque():
            raise Unsupported(f"the type {type}", cx.at(node))
        case (
            (t.Integer() | t.Pointer(), t.Integer() | t.Pointer())
            | (t.Floating(), t.Floating())
            | (t.Record(), t.Record())
        ) if value:
            return casts.convert(cx, value, type, node)
        case t.Integer() | t.Pointer(), t.Record(is_union=True):
            raise Unsupported("a transparent union", cx.at(node))
    return cx.arbitrary(type, InputKind.UNINITIALISED, "mismatched call", cx.at(node))


def fitted(cx: Context, values: list[Value], type: t.Signature, node: c_ast.Node) -> list[Value]:
    """The arguments as the definition takes them, whatever the caller declared."""
    wanted = type.parameters or ()
    given: list[Value | None] = [*values, *[None] * len(wanted)]
    named = [adapted(cx, value, each, node) for value, each in zip(given, wanted, strict=False)]
    return named + values[len(wanted) :] if type.variadic else named


def escape(cx: Context, name: str, values: list[Value], node: c_ast.Node) -> None:
    pointers = [
        pointer
        for pointer in (_pointer_in(cx, value) for value in values)
        if pointer not in (None, e.Null())
        and not (isinstance(pointer, e.AddressOf) and pointer.object in cx.linker.texts)
    ]
    site = next(cx.linker.call_sites)
    cx.out.emit(s.Escape(site, cx.at(node), name, tuple(filter(None, pointers))))
    cx.out.writes.append(None)


def _pointer_in(cx: Context, value: Value) -> e.Expr | None:
    """Any integer that is wide enough may be an address."""
    if isinstance(value.type, t.Pointer | t.Record):
        return value.expr
    expr = value.expr.operand if isinstance(value.expr, e.Wrap) else value.expr
    if isinstance(expr, e.ToInteger):
        return expr.pointer
    is_wide = isinstance(value.type, t.Integer) and value.type.ir.size >= cx.model.word
    if is_wide and value.constant is None:
        return e.ToPointer(integers.wrapped(value, cx.model.size_t).expr)
    return None
