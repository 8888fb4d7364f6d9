"""Builds z3 terms without its Python operators, whose checks of each argument cost far more."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import z3

from absint.optimizer.lp.rows import Rational, text


def conjunction(context: z3.Context, formulas: Sequence[z3.BoolRef]) -> z3.BoolRef:
    return _join(z3.Z3_mk_and, z3.BoolRef, formulas) if formulas else z3.BoolVal(True, context)


def disjunction(context: z3.Context, formulas: Sequence[z3.BoolRef]) -> z3.BoolRef:
    return _join(z3.Z3_mk_or, z3.BoolRef, formulas) if formulas else z3.BoolVal(False, context)


def total(terms: Sequence[z3.ArithRef]) -> z3.ArithRef:
    """The sum of one or more terms of one sort."""
    return _join(z3.Z3_mk_add, z3.ArithRef, terms)


def scaled(factor: Rational, term: z3.ArithRef) -> z3.ArithRef:
    """`factor` must be a value of the term's sort."""
    return term if factor == 1 else _join(z3.Z3_mk_mul, z3.ArithRef, [_like(term, factor), term])


def comparison(make: Callable[..., Any], term: z3.ArithRef, number: Rational) -> z3.BoolRef:
    """`make` is one of `Z3_mk_le` and its kin. `number` must be a value of the term's sort."""
    bound = _like(term, number)
    return z3.BoolRef(make(term.ctx.ref(), term.ast, bound.ast), term.ctx)


def _like(term: z3.ArithRef, number: Rational) -> z3.ArithRef:
    context = term.ctx.ref()
    sort = z3.Z3_get_sort(context, term.ast)
    return z3.ArithRef(z3.Z3_mk_numeral(context, text(number), sort), term.ctx)


def _join(make: Callable[..., Any], kind: type[z3.ExprRef], terms: Sequence[z3.ExprRef]) -> Any:
    if len(terms) == 1:
        return terms[0]
    context = terms[0].ctx
    array = (z3.Ast * len(terms))(*[term.ast for term in terms])
    return kind(make(context.ref(), len(terms), array), context)
