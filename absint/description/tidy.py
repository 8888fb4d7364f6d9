"""Restates a union of polyhedra with fewer cases and constraints."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import reduce

import z3

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound, Polyhedron, Union
from absint.domains.space import Space
from absint.domains.values.intervals import Range
from absint.optimizer.deadline import OutOfTime
from absint.smt import Solver
from absint.work import Meter

MOST_CASES = 12
MOST_ROWS = 400
WORK_PER_CALL = 20
ARTEFACT = 2**30
"""A relation bounded only this far out echoes the types' ranges, not the program."""


def tidy(
    cases: Union, types: Mapping[str, Range], meter: Meter, weight: Callable[[Form], int]
) -> Union:
    """At least the same integer states, given that variables lie within `types`.

    Of two rows that imply each other, the one whose form has less weight stays.
    """
    cases = tuple(beyond_types(case, types).thinned() for case in cases)
    if len(cases) > MOST_CASES:
        cases = (reduce(Polyhedron.join, cases),)
    if (
        len(cases) == 1
        and not cases[0].congruences
        and all(len(f.terms) == 1 for f in cases[0].bounds)
    ):
        return cases
    if meter.deadline.passed:
        return cases
    names = _related(cases[0]) if len(cases) == 1 else types
    space = Space(meter.context, {name: z3.Int(name, meter.context) for name in names})
    solver = meter.solver(WORK_PER_CALL)
    solver.add(space.formula(Polyhedron.box({name: types[name] for name in names})))
    try:
        cases = _fewer_cases(cases, space, solver)
        return tuple(_fewer_rows(case, space, solver, weight) for case in cases)
    except OutOfTime:
        return cases


def _related(case: Polyhedron) -> Collection[str]:
    """The variables of which more is said than their ranges."""
    forms = [f for f in case.bounds if len(f.terms) > 1] + [c.form for c in case.congruences]
    return dict.fromkeys(name for form in forms for name in form.names)


def beyond_types(case: Polyhedron, types: Mapping[str, Range]) -> Polyhedron:
    """Without the rows that only echo the types."""

    def informative(form: Form, bound: Bound) -> bool:
        if len(form.terms) > 1 and bound.value >= ARTEFACT:
            return case.bounds.get(-form) == Bound(-bound.value)
        ceiling = form.ceiling(types)
        return (
            ceiling is None
            or bound.value < ceiling
            or (case.bounds.get(-form) == Bound(-bound.value))
        )

    bounds = {form: bound for form, bound in case.bounds.items() if informative(form, bound)}
    return Polyhedron(bounds, case.congruences)


def _fewer_cases(cases: Union, space: Space, solver: Solver) -> Union:
    def covers(outer: Union, inner: Polyhedron) -> bool:
        return solver.check([space.formula(inner), z3.Not(space.union(outer))]) is False

    if len(cases) < 2:
        return cases
    kept = list(cases)
    for case in cases:
        others = tuple(other for other in kept if other is not case)
        if covers(others, case):
            kept = list(others)
    merged: list[Polyhedron] = []
    for case in kept:
        for index, other in enumerate(merged):
            if covers((case, other), joined := case.join(other)):
                merged[index] = joined
                break
        else:
            merged.append(case)
    return tuple(merged)


def _fewer_rows(
    case: Polyhedron, space: Space, solver: Solver, weight: Callable[[Form], int]
) -> Polyhedron:
    """Drops each constraint that the others imply, the least readable first."""
    related = _related(case)
    apart = Polyhedron({f: bound for f, bound in case.bounds.items() if f.names[0] not in related})
    rows = sorted(
        case.restricted(related).rows(),
        key=lambda row: (
            row[2],
            -weight(row[0]),
            -abs(Fraction(row[1].value)),
        ),
    )[-MOST_ROWS:]
    pieces = [Polyhedron(congruences=(congruence,)) for congruence in case.congruences]
    pieces += [
        Polyhedron({form: bound, -form: Bound(-bound.value)} if equal else {form: bound})
        for form, bound, equal in rows
    ]
    # A relation that equates constants reads worse than the constants do.
    pieces.sort(key=lambda piece: len(piece.bounds) == 2 and len(min(piece.bounds).terms) == 1)
    formulas = dict(enumerate(map(space.formula, pieces)))
    for index in range(len(pieces)):
        formula = formulas.pop(index)
        if solver.check([*formulas.values(), z3.Not(formula)]) is not False:
            formulas[index] = formula
    return reduce(Polyhedron.meet, (pieces[index] for index in formulas), apart)
