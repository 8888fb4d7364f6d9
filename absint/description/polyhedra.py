"""Projection of integer polyhedra, and their join in a template."""

from collections.abc import Collection, Iterable, Sequence

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound, Congruence, Polyhedron
from absint.domains.transformer import upper_bound
from absint.optimizer import Status
from absint.optimizer.deadline import Deadline
from absint.optimizer.linear import Number
from absint.optimizer.lp.program import maximize
from absint.optimizer.rows import Linear, Relation, Row


def project(polyhedron: Polyhedron, names: Collection[str]) -> Polyhedron:
    """Over `names` alone. Other variables are first replaced by what they equal."""
    while True:
        pivots = (
            (abs(k), len(form.terms), name, form, bound)
            for form, bound, equal in polyhedron.rows()
            if equal
            for name, k in form.terms
            if name not in names
        )
        if (pivot := min(pivots, default=None)) is None:
            return polyhedron.restricted(names)
        polyhedron = _eliminate(polyhedron, *pivot[2:])


def _eliminate(polyhedron: Polyhedron, name: str, equality: Form, value: Bound) -> Polyhedron:
    own = equality.coefficients[name]
    scale = abs(int(own))

    def without(form: Form, limit: Number) -> tuple[Form, Number]:
        """The form times `scale`, less a multiple of the equality."""
        factor = form.coefficients[name] * (1 if own > 0 else -1)
        return form.times(scale).plus(equality, -factor), scale * limit - factor * value.value

    bounds: dict[Form, Bound] = {}
    for form, bound in polyhedron.bounds.items():
        if name in form.names:
            rest, limit = without(form, bound.value)
            primitive, factor = Form.primitive(rest.coefficients)
            form, bound = primitive if factor > 0 else -primitive, Bound(limit // abs(factor))
        if form.terms:
            bounds[form] = min(bound, bounds.get(form, bound))
    congruences = []
    for form, modulus, remainder in polyhedron.congruences:
        if name in form.names:
            form, limit = without(form, remainder)
            modulus, remainder = modulus * scale, int(limit) % (modulus * scale)
        if form.terms:
            congruences.append(Congruence(form, modulus, remainder))
    return Polyhedron(bounds, tuple(congruences))


def closed(polyhedron: Polyhedron, forms: Iterable[Form], deadline: Deadline) -> Polyhedron | None:
    """With the least bound that its rows give each of the forms. None if it is found empty."""
    ranges = polyhedron.ranges()
    related = {name for form in polyhedron.bounds if form.terms[1:] for name in form.names}
    bounds, hard = dict(polyhedron.bounds), []
    for form in forms:
        if not related.isdisjoint(form.names):
            hard.append(form)
        if (ceiling := form.ceiling(ranges)) is not None:
            bounds[form] = min(Bound(ceiling), bounds.get(form, Bound(ceiling)))
    ids = {name: n for n, name in enumerate(sorted(related.union(*(f.names for f in hard))))}

    def linear(form: Form) -> dict[int, int]:
        return {ids[name]: int(k) for name, k in form.terms}

    rows = [
        Row(linear(form), Relation.EQ if equal else Relation.LE, int(bound.value // 1))
        for form, bound, equal in polyhedron.restricted(ids).rows()
    ]
    goals = [Linear.of(linear(form)) for form in hard]
    optima = maximize(rows, goals, (), deadline) if goals else []
    for form, optimum in zip(hard, optima, strict=True):
        if optimum.status is Status.INFEASIBLE:
            return None
        if bound := upper_bound(optimum.upper, integral=True):
            bounds[form] = min(bound, bounds.get(form, bound))
    return Polyhedron(bounds, polyhedron.congruences)


def joined(
    cases: Sequence[Polyhedron], forms: Iterable[Form], deadline: Deadline
) -> Polyhedron | None:
    """The least polyhedron over the forms that holds all cases. None if all are empty."""
    result, forms = None, list(forms)
    for case in cases:
        if (tight := closed(case, forms, deadline)) is not None:
            result = tight if result is None else result.join(tight)
            forms = [form for form in forms if form in result.bounds]
    return result
