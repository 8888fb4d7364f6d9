"""Building and taking apart z3 terms without z3's Python operators, which are slow."""

from collections.abc import Iterable, Iterator, Sequence

import z3

Pairs = Iterable[tuple[z3.ExprRef, z3.ExprRef]]


def all_of(context: z3.Context, parts: Iterable[z3.BoolRef]) -> z3.BoolRef:
    held = list(parts)
    if len(held) < 2:
        return held[0] if held else z3.BoolVal(True, context)
    return z3.BoolRef(z3.Z3_mk_and(context.ref(), len(held), _array(held)), context)


def any_of(context: z3.Context, parts: Iterable[z3.BoolRef]) -> z3.BoolRef:
    held = list(parts)
    if len(held) < 2:
        return held[0] if held else z3.BoolVal(False, context)
    return z3.BoolRef(z3.Z3_mk_or(context.ref(), len(held), _array(held)), context)


def implies(premise: z3.BoolRef, conclusion: z3.BoolRef) -> z3.BoolRef:
    return z3.BoolRef(z3.Z3_mk_implies(premise.ctx_ref(), premise.ast, conclusion.ast), premise.ctx)


def equal(left: z3.ExprRef, right: z3.ExprRef) -> z3.BoolRef:
    return z3.BoolRef(z3.Z3_mk_eq(left.ctx_ref(), left.ast, right.ast), left.ctx)


def bounded(term: z3.ArithRef, low: int | None, high: int | None) -> Iterator[z3.BoolRef]:
    ref = term.ctx_ref()
    for make, limit in ((z3.Z3_mk_ge, low), (z3.Z3_mk_le, high)):
        if limit is not None:
            sort = z3.Z3_get_sort(ref, term.ast)
            number = z3.ArithRef(z3.Z3_mk_numeral(ref, str(limit), sort), term.ctx)
            yield z3.BoolRef(make(ref, term.ast, number.ast), term.ctx)


def predicate(context: z3.Context, name: str, like: Sequence[z3.ExprRef]) -> z3.FuncDeclRef:
    """One that takes arguments of the sorts of these terms."""
    ref, result = context.ref(), z3.BoolSort(context)
    sorts = (z3.Sort * len(like))(*[z3.Z3_get_sort(ref, term.ast) for term in like])
    symbol = z3.to_symbol(name, context)
    return z3.FuncDeclRef(z3.Z3_mk_func_decl(ref, symbol, len(like), sorts, result.ast), context)


def apply(predicate: z3.FuncDeclRef, terms: Sequence[z3.ExprRef]) -> z3.BoolRef:
    application = z3.Z3_mk_app(predicate.ctx_ref(), predicate.ast, len(terms), _array(terms))
    return z3.BoolRef(application, predicate.ctx)


def is_false(formula: z3.BoolRef) -> bool:
    return bool(z3.Z3_get_bool_value(formula.ctx_ref(), formula.ast) == z3.Z3_L_FALSE)


def fresh_like(term: z3.ExprRef) -> z3.ExprRef:
    ref = term.ctx_ref()
    constant = z3.Z3_mk_fresh_const(ref, "copy", z3.Z3_get_sort(ref, term.ast))
    return _wrapper(term)(constant, term.ctx)


def substitute(term: z3.ExprRef, pairs: Pairs) -> z3.ExprRef:
    held = list(pairs)
    old, new = (_array([pair[side] for pair in held]) for side in (0, 1))
    return _wrapper(term)(z3.Z3_substitute(term.ctx_ref(), term.ast, len(held), old, new), term.ctx)


class Bundle:
    """Several terms as the arguments of one, so that a single call rewrites what they share."""

    def __init__(self, terms: Sequence[z3.ExprRef]) -> None:
        context = terms[0].ctx
        self._whole = apply(predicate(context, "@bundle", terms), terms)
        self._wrappers = [_wrapper(term) for term in terms]

    def rewritten(self, pairs: Pairs) -> Iterator[z3.ExprRef]:
        """The terms in their order, after substitution and z3's simplification."""
        context, changed = self._whole.ctx, substitute(self._whole, pairs)
        whole = z3.BoolRef(z3.Z3_simplify(context.ref(), changed.ast), context)
        for position, wrapper in enumerate(self._wrappers):
            yield wrapper(z3.Z3_get_app_arg(context.ref(), whole.ast, position), context)


def subterms(roots: Iterable[z3.ExprRef]) -> Iterator[tuple[z3.ExprRef, list[z3.ExprRef]]]:
    """Each term once with its children, which come before it. A binder counts as a leaf."""
    seen = {}  # holding a term keeps its address taken
    pending: list[tuple[z3.ExprRef, list[z3.ExprRef] | None]] = [(root, None) for root in roots]
    while pending:
        term, children = pending.pop()
        if children is not None:
            yield term, children
        elif term.ast.value not in seen:
            seen[term.ast.value] = term
            children = term.children() if z3.is_app(term) else []
            pending.append((term, children))
            pending += [(child, None) for child in children]


def constants(root: z3.ExprRef) -> Iterator[z3.ExprRef]:
    """The uninterpreted ones, each once, from left to right."""
    ref, pending, seen = root.ctx_ref(), [root.ast], set()
    while pending:
        if (ast := pending.pop()).value in seen:
            continue
        seen.add(ast.value)
        kind = z3.Z3_get_ast_kind(ref, ast)
        if kind == z3.Z3_QUANTIFIER_AST:
            pending.append(z3.Z3_get_quantifier_body(ref, ast))
        elif kind == z3.Z3_APP_AST:
            if arity := z3.Z3_get_app_num_args(ref, ast):
                pending += [z3.Z3_get_app_arg(ref, ast, n) for n in reversed(range(arity))]
            elif z3.Z3_get_decl_kind(ref, z3.Z3_get_app_decl(ref, ast)) == z3.Z3_OP_UNINTERPRETED:
                yield z3.ExprRef(ast, root.ctx)


def _wrapper(term: z3.ExprRef) -> type[z3.ExprRef]:
    """The class for any term of the same sort."""
    kinds = (z3.BoolRef, z3.ArithRef, z3.ArrayRef, z3.BitVecRef)
    return next((kind for kind in kinds if isinstance(term, kind)), z3.ExprRef)  # type: ignore[no-any-return]


def _array(terms: Sequence[z3.ExprRef]) -> object:
    return (z3.Ast * len(terms))(*[term.ast for term in terms])
