"""Restates a union of polyhedra over fewer variables and with fewer constraints."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import reduce

import z3

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound, Congruence, Polyhedron, Union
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


def project(polyhedron: Polyhedron, names: Collection[str]) -> Polyhedron:
    """Over `names` alone. Other variables are first replaced by what they equal."""
    while True:
        pivots = (
            (name, form, bound)
            for form, bound, equal in polyhedron.rows()
            if equal
            for name, k in form.terms
            if name not in names and abs(k) == 1
        )
        if (pivot := next(pivots, None)) is None:
            return polyhedron.restricted(names)
        polyhedron = _eliminate(polyhedron, *pivot)


def _eliminate(polyhedron: Polyhedron, name: str, equality: Form, value: Bound) -> Polyhedron:
    sign = equality.coefficients[name]

    def without(form: Form) -> tuple[Form, int]:
        factor = form.coefficients.get(name, 0) * sign
        return form.plus(equality, -factor), int(factor * value.value)

    bounds: dict[Form, Bound] = {}
    for form, bound in polyhedron.bounds.items():
        rest, constant = without(form)
        if rest.terms and rest != form:
            primitive, factor = Form.primitive(rest.coefficients)
            rest = primitive if factor > 0 else -primitive
            bound = Bound((bound.value - constant) // abs(factor))
        if rest.terms:
            bounds[rest] = min(bound, bounds.get(rest, bound))
    congruences = []
    for form, modulus, remainder in polyhedron.congruences:
        rest, constant = without(form)
        if rest.terms:
            congruences.append(Congruence(rest, modulus, (remainder - constant) % modulus))
    return Polyhedron(bounds, tuple(congruences))


def tidy(cases: Union, types: Mapping[str, Range], meter: Meter) -> Union:
    """At least the same integer states, given that variables lie within `types`."""
    cases = tuple(_beyond_types(case, types) for case in cases)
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
        return tuple(_fewer_rows(case, space, solver) for case in cases)
    except OutOfTime:
        return cases


def _related(case: Polyhedron) -> Collection[str]:
    """The variables of which more is said than their ranges."""
    forms = [f for f in case.bounds if len(f.terms) > 1] + [c.form for c in case.congruences]
    return dict.fromkeys(name for form in forms for name in form.names)


def _beyond_types(case: Polyhedron, types: Mapping[str, Range]) -> Polyhedron:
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
    return Polyhedron(bounds, case.congruences).thinned()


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


def _fewer_rows(case: Polyhedron, space: Space, solver: Solver) -> Polyhedron:
    """Drops each constraint that the others imply, the least readable first."""
    related = _related(case)
    apart = Polyhedron({f: bound for f, bound in case.bounds.items() if f.names[0] not in related})
    rows = sorted(
        case.restricted(related).rows(),
        key=lambda row: (
            row[2],
            -sum(abs(int(k)) for _, k in row[0].terms),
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
