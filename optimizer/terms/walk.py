"""Walks z3 terms bottom up, each shared subterm once, without recursion."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

import z3

from absint.optimizer.deadline import Deadline

Ast: TypeAlias = Any
"""A bare pointer of z3's C interface, far cheaper than a term. Its `value` is its address.

It counts no reference, so the caller keeps the root of its term alive.
"""
T = TypeVar("T")

_CLASSES = {z3.Z3_BOOL_SORT: z3.BoolRef, z3.Z3_INT_SORT: z3.ArithRef, z3.Z3_REAL_SORT: z3.ArithRef}


def fold(
    root: z3.ExprRef,
    visit: Callable[[Ast, Ast | None, list[Ast]], T],
    results: dict[int, T],
    deadline: Deadline | None = None,
    *,
    backwards: bool = False,
    into_binders: bool = False,
) -> T:
    """The result of `root`, after those of its subterms that `results` lacks, by their addresses.

    `visit` gets a term, its declaration and its arguments. A quantifier and a bound variable have
    no declaration. The body counts as an argument only with `into_binders`.
    """
    context, argument = root.ctx_ref(), z3.Z3_get_app_arg
    pending: list[Any] = [root.ast]
    while pending:
        item = pending.pop()
        if type(item) is tuple:
            results[item[0].value] = visit(*item)
            if deadline and not len(results) & 1023:
                deadline.poll()
        elif item.value not in results:
            try:  # Asking first would take one more call for each term.
                decl = z3.Z3_get_app_decl(context, item)
            except z3.Z3Exception:
                opens = into_binders and z3.Z3_get_ast_kind(context, item) == z3.Z3_QUANTIFIER_AST
                decl, parts = None, [z3.Z3_get_quantifier_body(context, item)] if opens else []
            else:
                arity = z3.Z3_get_app_num_args(context, item)
                parts = [argument(context, item, i) for i in range(arity)]
            pending.append((item, decl, parts))
            pending += parts if backwards else reversed(parts)
    return results[root.ast.value]


def subterms(
    roots: Iterable[z3.ExprRef], deadline: Deadline | None = None, *, into_binders: bool = False
) -> list[tuple[z3.ExprRef, list[z3.ExprRef]]]:
    """Each term once with its arguments, which come before it, from right to left."""
    found: dict[int, tuple[z3.ExprRef, list[z3.ExprRef]]] = {}

    def visit(ast: Ast, _: Ast, parts: list[Ast]) -> tuple[z3.ExprRef, list[z3.ExprRef]]:
        return wrap(ast, root.ctx), [found[part.value][0] for part in parts]

    for root in reversed(list(roots)):
        fold(root, visit, found, deadline, backwards=True, into_binders=into_binders)
    return list(found.values())


def constants(root: z3.ExprRef) -> Iterator[z3.ExprRef]:
    """The uninterpreted constants, each once, from left to right."""

    def visit(ast: Ast, decl: Ast | None, parts: list[Ast]) -> Ast | None:
        leaf = decl is not None and not parts
        return (
            ast if leaf and z3.Z3_get_decl_kind(context, decl) == z3.Z3_OP_UNINTERPRETED else None
        )

    context, found = root.ctx_ref(), dict[int, Ast | None]()
    fold(root, visit, found, into_binders=True)
    return (z3.ExprRef(ast, root.ctx) for ast in found.values() if ast is not None)


def wrap(ast: Ast, ctx: z3.Context) -> z3.ExprRef:
    """The term of a pointer, of the class that z3 would give it."""
    common = _CLASSES.get(sort_kind(ast, ctx))
    if common and z3.Z3_get_ast_kind(ctx.ref(), ast) == z3.Z3_APP_AST:
        return common(ast, ctx)
    vector = z3.AstVector(ctx=ctx)  # It gives each member its class.
    z3.Z3_ast_vector_push(ctx.ref(), vector.vector, ast)
    return vector[0]


def sort_kind(ast: Ast, ctx: z3.Context) -> int:
    kind: int = z3.Z3_get_sort_kind(ctx.ref(), z3.Z3_get_sort(ctx.ref(), ast))
    return kind
