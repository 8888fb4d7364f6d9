"""Walks z3 terms bottom up, each shared subterm once, without recursion."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.native import argument, arity, declaration, pointer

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
    order = postorder(root, results, deadline, backwards=backwards, into_binders=into_binders)
    for term, decl, parts in order:
        results[term] = visit(pointer(term), decl and pointer(decl), list(map(pointer, parts)))
    return results[root.ast.value]


def postorder(
    root: z3.ExprRef,
    known: Container[int],
    deadline: Deadline | None = None,
    *,
    backwards: bool = False,
    into_binders: bool = False,
) -> Iterator[tuple[int, int | None, Sequence[int]]]:
    """What `fold` visits, as plain addresses. The caller adds each term to `known`."""
    context = root.ctx_ref().value
    pending: list[Any] = [root.ast.value]
    parts: Sequence[int]
    count = 0
    while pending:
        term = pending.pop()
        count += 1
        if not count & 2047 and deadline:
            deadline.poll()
        if type(term) is tuple:
            yield term
        elif term not in known:
            if (decl := declaration(context, term)) is None:
                parts = _body(pointer(term), root.ctx) if into_binders else ()
            elif (size := arity(context, term)) == 2:
                parts = argument(context, term, 0), argument(context, term, 1)
            elif not size:
                parts = ()
            else:
                parts = [argument(context, term, i) for i in range(size)]
            if parts and not (len(parts) == 2 and parts[0] in known and parts[1] in known):
                pending.append((term, decl, parts))
                pending += parts if backwards else parts[::-1]
            else:
                yield term, decl, parts


def _body(binder: Ast, ctx: z3.Context) -> list[int]:
    opens = z3.Z3_get_ast_kind(ctx.ref(), binder) == z3.Z3_QUANTIFIER_AST
    return [z3.Z3_get_quantifier_body(ctx.ref(), binder).value] if opens else []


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


def conjuncts(formula: z3.BoolRef) -> list[z3.BoolRef]:
    """The arguments of an outermost `and`, or else the formula; without those that are `true`."""
    parts = formula.children() if z3.is_and(formula) else [formula]
    return [part for part in parts if not z3.is_true(part)]


def addresses(term: z3.ExprRef) -> list[int]:
    """Those of an application's arguments."""
    context, address = term.ctx_ref().value, term.ast.value
    return [argument(context, address, i) for i in range(arity(context, address))]
