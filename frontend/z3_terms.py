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
        function = z3.Function("@bundle", *(term.sort() for term in terms), z3.BoolSort(context))
        application = z3.Z3_mk_app(context.ref(), function.ast, len(terms), _array(terms))
        self._whole = z3.BoolRef(application, context)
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


def _wrapper(term: z3.ExprRef) -> type[z3.ExprRef]:
    """The class for any term of the same sort."""
    kinds = (z3.BoolRef, z3.ArithRef, z3.ArrayRef, z3.BitVecRef)
    return next((kind for kind in kinds if isinstance(term, kind)), z3.ExprRef)  # type: ignore[no-any-return]


def _array(terms: Sequence[z3.ExprRef]) -> object:
    return (z3.Ast * len(terms))(*[term.ast for term in terms])
