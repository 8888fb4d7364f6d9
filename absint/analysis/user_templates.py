"""The templates that the user gives, matched with the loops that can name their variables."""

from absint.analysis.request import Request
from absint.domains.forms import Form
from absint.frontend.ir.operands import Place
from absint.frontend.ir.program import FlatProgram
from absint.frontend.passes.flow.visibility import visible_places
from absint.frontend.source import InputError
from absint.templates.parse import parse_template


def user_templates(request: Request, flat: FlatProgram) -> tuple[list[Form], list[Place]]:
    """The forms, and the variables that they need at the loops. Each must fit some loop."""
    forms = [parse_template(text) for text in request.templates]
    procedures = flat.procedures.values() if forms else ()
    scopes = [
        {place.path.text: place for place in places if place.path}
        for procedure in procedures
        for places in visible_places(procedure).values()
    ]
    needed: dict[Place, None] = {}
    for text, form in zip(request.templates, forms, strict=True):
        fitting = [scope for scope in scopes if scope.keys() >= set(form.names)]
        if not fitting:
            unknown = [name for name in form.names if not any(name in scope for scope in scopes)]
            names = " and ".join(unknown or form.names)
            raise InputError(f"template {text!r}: no loop has {names} in scope as an integer")
        needed |= {scope[name]: None for scope in fitting for name in form.names}
    return forms, list(needed)
