"""The templates that the user gives, matched with the points that can name their places."""

import re
from collections.abc import Sequence

from absint.description.places import Places
from absint.description.points import places_by_point
from absint.domains.forms import Form
from absint.frontend.ir.operands import Place
from absint.frontend.ir.program import FlatProgram, Program
from absint.frontend.passes import simplify
from absint.frontend.source import InputError
from absint.templates.parse import parse_template
from absint.work import Meter

_ROOT = re.compile(r"\\?[\w$]+")


def roots(texts: Sequence[str]) -> set[str]:
    """The variables that the templates' places start from."""
    return {_ROOT.findall(name)[0] for text in texts for name in parse_template(text).names}


def user_templates(
    texts: Sequence[str], program: Program, flat: FlatProgram, meter: Meter
) -> tuple[list[Form], list[Place]]:
    """The forms over flat variables, and those variables. Each template must fit some point."""
    if not texts:
        return [], []
    base = simplify(flat, (), meter.deadline, naming=roots(texts))
    wanted = {name for text in texts for name in parse_template(text).names}
    points = places_by_point(program, base, wanted, meter.deadline)
    forms: dict[Form, None] = {}
    needed: dict[Place, None] = {}
    for text in texts:
        template = parse_template(text)
        fitting = [(p, form) for p in points.values() if (form := p.resolved(template)) is not None]
        unreached = (point for point, places in points.items() if not places.copies)
        if not fitting and not any(point.visible.keys() >= roots([text]) for point in unreached):
            raise InputError(f"template {text!r}: {_misfit(template, list(points.values()))}")
        for places, form in fitting:
            for copy in places.copies:
                forms[own := copy.flat(form)] = None
                needed |= {copy.variables[name]: None for name in own.names}
    return [form for form in forms if form.terms], list(needed)


def _misfit(template: Form, points: Sequence[Places]) -> str:
    pointers = [name for name in template.names if any(name in each.cursors for each in points)]
    unknown = [
        name
        for name in template.names
        if name not in pointers and not any(name in each.types for each in points)
    ]
    if pointers and not unknown:
        return f"{' and '.join(pointers)} must be subtracted from a pointer into the same array"
    return f"no loop has {' and '.join(unknown or template.names)} in scope as an integer"
