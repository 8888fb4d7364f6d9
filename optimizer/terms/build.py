"""Builds z3 terms without its Python operators, whose checks of each argument cost far more."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import z3

from absint.optimizer.rationals import Rational, text

Pairs = Iterable[tuple[z3.ExprRef, z3.ExprRef]]

_RELATIONS = {
    "==": z3.Z3_mk_eq,
    "<=": z3.Z3_mk_le,
    "<": z3.Z3_mk_lt,
    ">=": z3.Z3_mk_ge,
    ">": z3.Z3_mk_gt,
}


def all_of(context: z3.Context, parts: Iterable[z3.BoolRef]) -> z3.BoolRef:
    held = list(parts)
    return _join(z3.Z3_mk_and, z3.BoolRef, held) if held else z3.BoolVal(True, context)


def any_of(context: z3.Context, parts: Iterable[z3.BoolRef]) -> z3.BoolRef:
    held = list(parts)
    return _join(z3.Z3_mk_or, z3.BoolRef, held) if held else z3.BoolVal(False, context)


def implies(premise: z3.BoolRef, conclusion: z3.BoolRef) -> z3.BoolRef:
    return z3.BoolRef(z3.Z3_mk_implies(premise.ctx_ref(), premise.ast, conclusion.ast), premise.ctx)


def equal(left: z3.ExprRef, right: z3.ExprRef) -> z3.BoolRef:
    return z3.BoolRef(z3.Z3_mk_eq(left.ctx_ref(), left.ast, right.ast), left.ctx)


def compared(term: z3.ArithRef, relation: str, other: z3.ArithRef | Rational) -> z3.BoolRef:
    """The atom `term relation other`, where `other` is a term or a value of the same sort."""
    right = other if isinstance(other, z3.ExprRef) else numeral_like(term, other)
    return z3.BoolRef(_RELATIONS[relation](term.ctx_ref(), term.ast, right.ast), term.ctx)


def bounded(term: z3.ArithRef, low: int | None, high: int | None) -> list[z3.BoolRef]:
    limits = ((">=", low), ("<=", high))
    return [compared(term, relation, limit) for relation, limit in limits if limit is not None]


def total(terms: Sequence[z3.ArithRef]) -> z3.ArithRef:
    """The sum of one or more terms of one sort."""
    return _join(z3.Z3_mk_add, z3.ArithRef, terms)


def scaled(factor: Rational, term: z3.ArithRef) -> z3.ArithRef:
    """The product with a value of the term's sort."""
    factors = [term] if factor == 1 else [numeral_like(term, factor), term]
    return _join(z3.Z3_mk_mul, z3.ArithRef, factors)


def numeral_like(term: z3.ArithRef, number: Rational) -> z3.ArithRef:
    """The numeral of a value of the term's sort."""
    ref = term.ctx_ref()
    return z3.ArithRef(z3.Z3_mk_numeral(ref, text(number), z3.Z3_get_sort(ref, term.ast)), term.ctx)


def predicate(context: z3.Context, name: str, like: Sequence[z3.ExprRef]) -> z3.FuncDeclRef:
    """One that takes arguments of the sorts of these terms."""
    ref, result = context.ref(), z3.BoolSort(context)
    sorts = (z3.Sort * len(like))(*[z3.Z3_get_sort(ref, term.ast) for term in like])
    symbol = z3.to_symbol(name, context)
    return z3.FuncDeclRef(z3.Z3_mk_func_decl(ref, symbol, len(like), sorts, result.ast), context)


def apply(predicate: z3.FuncDeclRef, terms: Sequence[z3.ExprRef]) -> z3.BoolRef:
    application = z3.Z3_mk_app(predicate.ctx_ref(), predicate.ast, len(terms), _array(terms))
    return z3.BoolRef(application, predicate.ctx)


def fresh_like(term: z3.ExprRef, prefix: str = "copy") -> z3.ExprRef:
    ref = term.ctx_ref()
    constant = z3.Z3_mk_fresh_const(ref, prefix, z3.Z3_get_sort(ref, term.ast))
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


def _join(make: Callable[..., Any], kind: type[z3.ExprRef], terms: Sequence[z3.ExprRef]) -> Any:
    first = terms[0]
    if len(terms) == 1:
        return first
    return kind(make(first.ctx_ref(), len(terms), _array(terms)), first.ctx)


def _wrapper(term: z3.ExprRef) -> type[z3.ExprRef]:
    """The class for any term of the same sort."""
    kinds = (z3.BoolRef, z3.ArithRef, z3.ArrayRef, z3.BitVecRef)
    return next((kind for kind in kinds if isinstance(term, kind)), z3.ExprRef)  # type: ignore[no-any-return]


def _array(terms: Sequence[z3.ExprRef]) -> object:
    return (z3.Ast * len(terms))(*[term.ast for term in terms])
