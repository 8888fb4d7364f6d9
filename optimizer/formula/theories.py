"""Rows that keep the other theories satisfied while the simplex moves the numbers.

Functions, arrays and datatypes only see which numbers are equal, so it is enough to keep the
model's order among the terms that they share with arithmetic (Sebastiani and Tomasi, "Optimization
in SMT with LA(Q) Cost Functions", IJCAR 2012, section 3.3). The arguments and results of any other
operator are pinned to their values.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import z3

from absint.optimizer.formula.graph import Node
from absint.optimizer.formula.valuation import Valuation, is_irrational
from absint.optimizer.rows import Linear, Relation, Row
from absint.optimizer.terms.walk import wrap

_ARRAY_ACCESS = (z3.Z3_OP_SELECT, z3.Z3_OP_STORE, z3.Z3_OP_CONST_ARRAY)
_DATATYPE = (z3.Z3_OP_DT_CONSTRUCTOR, z3.Z3_OP_DT_ACCESSOR, z3.Z3_OP_DT_UPDATE_FIELD)
_STRUCTURAL = (z3.Z3_OP_UNINTERPRETED, z3.Z3_OP_EQ, z3.Z3_OP_DISTINCT, z3.Z3_OP_ITE)


class _Role(NamedTuple):
    """Shared terms are only ever compared with those of the same role."""

    name: str
    sort: int
    owner: tuple[int, ...] = ()


class Interface:
    """The shared terms of the foreign nodes in one implicant."""

    def __init__(self, valuation: Valuation, foreign: Iterable[int]) -> None:
        self._values = valuation
        self._pinned: list[Linear] = []
        self._roles: defaultdict[_Role, list[Linear]] = defaultdict(list)
        self._arrays_compared = False
        self._rigid = self._frozen = valuation.graph.has_recursion
        for index in sorted({abs(literal) for literal in foreign}):
            self._classify(index, valuation.graph.nodes[index])

    @property
    def reinterprets(self) -> bool:
        """Whether moving the numbers changes what functions and arrays must be."""
        return bool(self._roles) and not self._rigid

    def constrain(self, rows: Sequence[Row], goals: Iterable[int]) -> list[Row]:
        """`rows`, and what the other theories add. `goals` are the objectives' variables."""
        values = self._values
        extra = [self._pin(form) for form in self._pinned]
        for role, forms in self._roles.items():
            if self._rigid or any(is_irrational(form.at(values)) for form in forms):
                extra += map(self._pin, forms)
            else:
                extra += self._arrangement(role, forms)
        result, stuck = [], set(goals if self._frozen else ())
        for row in (*rows, *extra):
            if self._frozen or any(is_irrational(values[v]) for v in row.coefficients):
                stuck.update(row.coefficients)
            elif row.coefficients:
                result.append(row)
        rational = [v for v in sorted(stuck) if not is_irrational(values[v])]
        return result + [self._pin(Linear.variable(v)) for v in rational]

    def _classify(self, index: int, node: Node) -> None:
        term = wrap(node.ast, self._values.graph.ctx)
        result = [Linear.variable(index)] if z3.is_arith_sort(term.sort()) else []
        operator = term.decl().kind() if node.decl else None
        arguments = term.children() if node.decl else []
        if operator in _ARRAY_ACCESS:
            self._arrays_compared |= any(map(z3.is_array, arguments[1:]))
        elif any(map(z3.is_array, [term, *arguments])):
            self._arrays_compared |= bool(arguments) and operator != z3.Z3_OP_ITE
            self._rigid |= operator not in _STRUCTURAL
        if operator not in (z3.Z3_OP_UNINTERPRETED, *_ARRAY_ACCESS, *_DATATYPE):
            self._rigid |= operator is None  # A quantifier may speak of any function.
            self._pinned += (*node.operands, *result)
            return
        places = [*enumerate(arguments), (-1, term)]
        numeric = [(i, t.sort().kind()) for i, t in places if z3.is_arith_sort(t.sort())]
        for (position, sort), form in zip(numeric, (*node.operands, *result), strict=True):
            if operator == z3.Z3_OP_UNINTERPRETED:
                role = _Role(
                    "result" if position < 0 else "argument", sort, (node.decl.value, position)
                )
            elif operator in _DATATYPE:
                role = _Role("field", sort)
            else:
                stored = operator != z3.Z3_OP_SELECT and position == len(arguments) - 1
                role = _Role("element" if stored or position < 0 else "index", sort)
            self._roles[role].append(form)

    def _pin(self, form: Linear) -> Row:
        return Row(form.coefficients, Relation.EQ, form.at(self._values) - form.constant)

    def _arrangement(self, role: _Role, forms: list[Linear]) -> Iterator[Row]:
        """Rows that keep equal terms equal, and the others in order unless they may merge."""
        may_merge = role.name == "result" or (role.name == "element" and not self._arrays_compared)
        for low, high in pairwise(sorted(forms, key=lambda form: form.at(self._values))):
            gap = low.minus(high)
            if gap.at(self._values) == 0:
                yield Row(gap.coefficients, Relation.EQ, -gap.constant)
            elif not may_merge:
                yield Row(gap.coefficients, Relation.LT, -gap.constant)
