"""Abstract values as z3 formulas."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import z3

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound, Congruence, Polyhedron
from absint.optimizer.linear import Number, exact


def conjunction(context: z3.Context, formulas: Sequence[z3.BoolRef]) -> z3.BoolRef:
    return _connect(z3.Z3_mk_and, context, formulas) if formulas else z3.BoolVal(True, context)


def disjunction(context: z3.Context, formulas: Sequence[z3.BoolRef]) -> z3.BoolRef:
    return _connect(z3.Z3_mk_or, context, formulas) if formulas else z3.BoolVal(False, context)


def _connect(
    make: Callable[..., Any], context: z3.Context, formulas: Sequence[z3.BoolRef]
) -> z3.BoolRef:
    if len(formulas) == 1:
        return formulas[0]
    # z3.And and z3.Or check each argument's sort in Python, at many times the cost.
    array = (z3.Ast * len(formulas))(*(formula.ast for formula in formulas))
    return z3.BoolRef(make(context.ref(), len(array), array), context)


def numeral(term: z3.ExprRef) -> Number:
    text = z3.Z3_get_numeral_string(term.ctx_ref(), term.ast)
    return exact(Fraction(text)) if "/" in text else int(text)


class Space:
    """Gives each variable a z3 term, and so each form a term and each abstract value a formula."""

    def __init__(self, context: z3.Context, terms: Mapping[str, z3.ArithRef]) -> None:
        self.context = context
        self.terms = terms
        self._reals = frozenset(name for name, term in terms.items() if term.is_real())
        self._sums: dict[Form, z3.ArithRef] = {}
        self._rows: dict[tuple[Form, Bound, bool], z3.BoolRef] = {}

    def integral(self, form: Form) -> bool:
        return not self._reals or self._reals.isdisjoint(form.names)

    def term(self, form: Form) -> z3.ArithRef:
        if form not in self._sums:
            parts = [self.terms[name] if k == 1 else k * self.terms[name] for name, k in form.terms]
            self._sums[form] = parts[0] if len(parts) == 1 else z3.Sum(parts)
        return self._sums[form]

    def row(self, form: Form, bound: Bound, equal: bool = False) -> z3.BoolRef:
        key = (form, bound, equal)
        if key not in self._rows:
            term, value = self.term(form), exact(bound.value)
            if not isinstance(value, int) and term.is_int():
                term = z3.ToReal(term)
            context = self.context
            limit = z3.ArithRef(
                z3.Z3_mk_numeral(
                    context.ref(), str(value), z3.Z3_get_sort(context.ref(), term.ast)
                ),
                context,
            )
            make = z3.Z3_mk_eq if equal else z3.Z3_mk_le if bound.closed else z3.Z3_mk_lt
            self._rows[key] = z3.BoolRef(make(context.ref(), term.ast, limit.ast), context)
        return self._rows[key]

    def congruence(self, congruence: Congruence) -> z3.BoolRef:
        return self.term(congruence.form) % congruence.modulus == congruence.remainder

    def conjuncts(self, polyhedron: Polyhedron) -> list[z3.BoolRef]:
        rows = [self.row(*row) for row in polyhedron.rows()]
        return rows + [self.congruence(congruence) for congruence in polyhedron.congruences]

    def formula(self, polyhedron: Polyhedron) -> z3.BoolRef:
        return conjunction(self.context, self.conjuncts(polyhedron))

    def union(self, polyhedra: Iterable[Polyhedron]) -> z3.BoolRef:
        return disjunction(self.context, [self.formula(polyhedron) for polyhedron in polyhedra])

    def point(self, model: z3.ModelRef, names: Iterable[str]) -> dict[str, Number]:
        return {name: numeral(model.eval(self.terms[name], True)) for name in names}
