"""Linear programs for the unknown coefficients of forms that must hold on polyhedra.

By Farkas' lemma, a form is at most 0 on a polyhedron if it is at most a positive combination of
the polyhedron's rows. That condition is linear in the form's coefficients.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from absint.optimizer.deadline import Deadline
from absint.optimizer.linear import Number, add_scaled, exact
from absint.optimizer.lp.simplex import Simplex
from absint.optimizer.rationals import Rational, fraction
from absint.optimizer.results import Statistics
from absint.optimizer.rows import Linear, Relation, Row, tightened

_ZERO = (0, 0)
_CONSTANT = -1  # stands for the constant among a polyhedron's variables


class Conjunction:
    """Rows `form <= 0`, less the variables that equalities define. Strict rows become weak."""

    def __init__(self, rows: Iterable[Row], integers: set[int]) -> None:
        self._integers = integers
        self._definitions: dict[int, Linear] = {}
        inequalities = []
        for coefficients, relation, constant, _ in rows:
            form = Linear.of(coefficients, -constant)
            if relation is not Relation.EQ:
                inequalities.append(form)
            elif not self._define(form):
                inequalities += form, -form
        self.rows = [row for row in dict.fromkeys(map(self.row, inequalities)) if row.terms]

    def reduced(self, form: Linear) -> Linear:
        return form.substituted(self._definitions)

    def row(self, form: Linear) -> Linear:
        """`form <= 0` over the variables that are left, as tight as integers make it."""
        form = self.reduced(form)
        if form.terms and self._integers.issuperset(form.coefficients):
            row = tightened(Row(dict(sorted(form.terms)), Relation.LE, -form.constant))
            return Linear.of(row.coefficients, -row.constant)
        return form

    def _define(self, form: Linear) -> bool:
        form = self.reduced(form)
        if units := [term for term in form.terms if abs(term[1]) == 1]:
            variable, sign = max(units)
            new = {variable: Linear.variable(variable).plus(form, -sign)}
            self._definitions = {v: f.substituted(new) for v, f in self._definitions.items()} | new
        return bool(units)


class Synthesis:
    """An unknown is a `Linear` over the variables of the simplex."""

    def __init__(self, statistics: Statistics, deadline: Deadline) -> None:
        self._simplex = Simplex(statistics, deadline)
        self._is_empty = False
        self.entries = 0
        """The size of the tableau."""

    def unknown(self, signed: bool = True) -> Linear:
        return Linear.variable(self._simplex.add_variable(_ZERO, None if signed else _ZERO, None))

    def measured(self) -> tuple[Linear, Linear]:
        """An unknown, and what is its magnitude once that is minimised."""
        above, below = self.unknown(signed=False), self.unknown(signed=False)
        return above.minus(below), above.plus(below)

    def require(
        self, rows: Sequence[Linear], products: Iterable[tuple[Linear, Linear]]
    ) -> Mapping[Linear, Linear]:
        """Where the rows hold, the sum of each unknown times its form must be at most 0.

        Gives the multiplier of each row that may take part.
        """
        columns: dict[int, dict[int, Rational]] = defaultdict(dict)
        for unknown, form in products:
            parts = [t for t in (*unknown.terms, (_CONSTANT, unknown.constant)) if t[1]]
            for variable, c in (*form.terms, (_CONSTANT, form.constant)):
                if c:
                    add_scaled(columns[variable], parts, c)
        used = {variable for variable, column in columns.items() if column}
        multipliers = {row: self.unknown(signed=False) for row in _useful(rows, used)}
        for row, multiplier in multipliers.items():
            for variable, c in (*row.terms, (_CONSTANT, row.constant)):
                if c:
                    add_scaled(columns[variable], multiplier.terms, -c)
        for variable, column in columns.items():
            limit = -column.pop(_CONSTANT, 0)
            self.entries += len(column)
            if column:
                lower = None if variable == _CONSTANT else (limit, 0)
                self._simplex.add_row(column, lower, (limit, 0))
            elif limit < 0 or (limit and variable != _CONSTANT):
                self._is_empty = True
        return multipliers

    def minimise(self, objective: Linear) -> bool:
        """Whether there is a solution. Nothing may be required afterwards."""
        if self._is_empty or not self._simplex.make_feasible():
            return False
        self._simplex.maximize((-objective).coefficients)
        return True

    def fix(self, unknown: Linear) -> None:
        """At its present value."""
        for variable, _ in unknown.terms:
            value = self._simplex.values[variable]
            self._simplex.restrict(variable, value, value)

    def value(self, unknown: Linear) -> Number:
        point = {variable: self._simplex.values[variable][0] for variable, _ in unknown.terms}
        return exact(fraction(unknown.at(point)))


def _useful(rows: Sequence[Linear], used: set[int]) -> Sequence[Linear]:
    """Without the rows that have a variable which is not `used` and which no row can cancel."""
    while True:
        signs = {(variable, c > 0) for row in rows for variable, c in row.terms}
        kept = [r for r in rows if all(v in used or (v, c < 0) in signs for v, c in r.terms)]
        if len(kept) == len(rows):
            return kept
        rows = kept
