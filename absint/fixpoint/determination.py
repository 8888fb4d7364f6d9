"""Value determination: the greatest bounds that a cycle of policies sustains."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound
from absint.domains.transformer import upper_bound
from absint.fixpoint.extrapolation import Update
from absint.fixpoint.state import Part
from absint.optimizer import Implicant, Optimum, Statistics, Status
from absint.optimizer.lp.program import maximize
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.rows import Linear, Relation, Row
from absint.work import Meter, Steps

MOST_SWEEPS = 6
BRANCHES = 8
ROWS_PER_UNIT = 100


class Unknown(NamedTuple):
    part: Part
    form: Form


Bounds = dict[Unknown, Bound | None]


@dataclass(frozen=True, slots=True)
class Policy:
    """One convex path into a bound."""

    update: Update
    optimum: Optimum

    @property
    def source(self) -> Part:
        return self.update.source

    @property
    def implicant(self) -> Implicant | None:
        return self.optimum.implicant


class _Path:
    """An implicant without the bounds that its source had at the time."""

    def __init__(self, policy: Policy) -> None:
        implicant = policy.implicant
        assert implicant is not None
        self.implicant = implicant
        self.update = update = policy.update
        self.rows = [
            row
            for row in implicant.rows
            if row.assumption is None or row.assumption < update.first_bound
        ]
        space = update.source.state.space
        self.inputs = {form: implicant.linear(space.term(form)) for form in update.source.bounds}
        self.outputs: dict[Unknown, Linear] = {}

    def feed(self, unknown: Unknown) -> None:
        term = self.update.edge.space.term(unknown.form)
        self.outputs[unknown] = Linear.of(*self.implicant.linear(term))

    def __contains__(self, variable: object) -> bool:
        """Whether the variable is an integer."""
        return isinstance(variable, int) and self.implicant.is_integer(variable)

    def bounded_rows(self, bounds: Bounds) -> list[Row]:
        """The path from a source that has these bounds, and otherwise those that it has now."""
        source, rows = self.update.source, list(self.rows)
        for form, (coefficients, constant) in self.inputs.items():
            if bound := bounds.get(Unknown(source, form), source.bounds[form]):
                relation = Relation.LE if bound.closed else Relation.LT
                rows.append(Row(coefficients, relation, _rational(bound) - constant))
        return rows


def determine(policies: Mapping[Unknown, Policy], meter: Meter) -> Steps[Bounds]:
    paths: dict[tuple[int, int], _Path] = {}
    for unknown, policy in policies.items():
        key = (id(policy.implicant), id(policy.update))
        if key not in paths:
            paths[key] = _Path(policy)
            if work := len(paths[key].rows) // ROWS_PER_UNIT:
                meter.charge(work)
                yield
        paths[key].feed(unknown)
    meter.counts["value_determinations"] += 1
    bounds = yield from _descend(list(paths.values()), meter)
    return _solve_jointly(paths.values(), meter) if bounds is None else bounds


def _descend(paths: list[_Path], meter: Meter) -> Steps[Bounds | None]:
    """Lowers all bounds from infinity, one small LP at a time.

    Where that settles on finite bounds they are the answer, at a fraction of the joint LP's cost.
    Variables with ranges, as in C, mostly make it so.
    """
    bounds: Bounds = {unknown: None for path in paths for unknown in path.outputs}
    solved: dict[_Path, list[Row]] = {}
    for _ in range(MOST_SWEEPS):
        settled = True
        for path in paths:
            rows = path.bounded_rows(bounds)
            if solved.get(path) != rows:
                solved[path], settled = rows, False
                bounds |= _maximise(rows, path.outputs, path, meter)
                yield
        if settled:
            return None if None in bounds.values() else bounds
    return None


def _solve_jointly(paths: Iterable[_Path], meter: Meter) -> Bounds:
    """One LP over the rationals, with a copy of its path for each bound."""
    ids = count()
    columns = {unknown: next(ids) for path in paths for unknown in path.outputs}
    rows = []
    for path in paths:
        fixed = path.bounded_rows(dict.fromkeys(columns))
        inputs = {Unknown(path.update.source, form): term for form, term in path.inputs.items()}
        for unknown, output in path.outputs.items():
            copy: dict[int, int] = {}

            def renamed(
                coefficients: Mapping[int, Rational], sign: int = 1, copy: dict[int, int] = copy
            ) -> dict[int, Rational]:
                return {copy.setdefault(v, next(ids)): sign * k for v, k in coefficients.items()}

            rows += [Row(renamed(row.coefficients), row.relation, row.constant) for row in fixed]
            rows += [
                Row(renamed(term.coefficients) | {columns[source]: -1}, Relation.LE, -term.constant)
                for source, term in inputs.items()
                if source in columns
            ]
            below = renamed(output.coefficients, -1) | {columns[unknown]: 1}
            rows.append(Row(below, Relation.LE, output.constant))
    goals = {unknown: Linear.variable(column) for unknown, column in columns.items()}
    return _maximise(rows, goals, frozenset(), meter)


def _maximise(
    rows: list[Row], goals: Mapping[Unknown, Linear], integers: _Path | frozenset[int], meter: Meter
) -> Bounds:
    statistics = Statistics()
    optima = maximize(
        rows, list(goals.values()), integers, meter.deadline, nodes=BRANCHES, statistics=statistics
    )
    meter.deadline.poll()
    meter.counts["pivots"] += statistics.pivots
    meter.charge(len(rows) * (2 + statistics.pivots / 10) / 100)
    return {
        unknown: unknown.part.bounds[unknown.form]
        if optimum.status is Status.INFEASIBLE
        else upper_bound(optimum.upper, unknown.part.state.space.integral(unknown.form))
        for unknown, optimum in zip(goals, optima, strict=True)
    }


def _rational(bound: Bound) -> Rational:
    value = bound.value
    return quotient(value.numerator, value.denominator)
