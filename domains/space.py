"""Abstract values as z3 formulas."""

from collections.abc import Iterable, Mapping

import z3

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound, Congruence, Polyhedron
from absint.optimizer.linear import Number, exact
from absint.optimizer.terms.build import all_of, any_of, compared
from absint.optimizer.terms.values import number_of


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
            relation = "==" if equal else "<=" if bound.closed else "<"
            self._rows[key] = compared(term, relation, value)
        return self._rows[key]

    def congruence(self, congruence: Congruence) -> z3.BoolRef:
        return self.term(congruence.form) % congruence.modulus == congruence.remainder

    def conjuncts(self, polyhedron: Polyhedron) -> list[z3.BoolRef]:
        rows = [self.row(*row) for row in polyhedron.rows()]
        return rows + [self.congruence(congruence) for congruence in polyhedron.congruences]

    def formula(self, polyhedron: Polyhedron) -> z3.BoolRef:
        return all_of(self.context, self.conjuncts(polyhedron))

    def union(self, polyhedra: Iterable[Polyhedron]) -> z3.BoolRef:
        return any_of(self.context, [self.formula(polyhedron) for polyhedron in polyhedra])

    def point(self, model: z3.ModelRef, names: Iterable[str]) -> dict[str, Number]:
        return {name: number_of(model.eval(self.terms[name], True)) for name in names}
