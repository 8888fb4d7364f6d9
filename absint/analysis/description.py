"""The invariants that are computed for the report's sake, whether or not a check needs them."""

from collections.abc import Sequence
from dataclasses import replace

from absint.analysis.request import Request
from absint.domains.forms import Form
from absint.domains.templates import DOMAINS
from absint.frontend.ir.operands import Place
from absint.frontend.ir.program import FlatProgram
from absint.frontend.passes.flow.visibility import visible_places
from absint.frontend.source import InputError
from absint.portfolio.domains import GUARDS, OCTAGONS, Domain, chosen
from absint.templates.parse import parse_template


def as_requested(domains: Sequence[Domain], request: Request) -> list[Domain]:
    """The domains as the request wants them."""
    allowed = [domain for domain in domains if domain.name not in request.without]
    if request.fixpoint == "auto":
        return allowed
    return [replace(domain, fixpoint=request.fixpoint) for domain in allowed]


def describing_domains(request: Request, has_checks: bool) -> list[Domain]:
    if request.automatic:
        return as_requested([GUARDS] if has_checks else [GUARDS, OCTAGONS], request)
    fixpoints = ("widening", "policy") if request.fixpoint == "auto" else (request.fixpoint,)
    if generator := request.generator:
        return [Domain("templates", lambda s: s.plan(generator(s.cutpoint)), f) for f in fixpoints]
    return [chosen(request.domain, DOMAINS[request.domain], fixpoint) for fixpoint in fixpoints]


def user_templates(request: Request, flat: FlatProgram) -> tuple[list[Form], list[Place]]:
    """The forms, and the variables that they need at the loops. Each must fit some loop."""
    forms = [parse_template(text) for text in request.templates]
    procedures = flat.procedures.values() if forms else ()
    scopes = [
        {place.spelling.text: place for place in places if place.spelling}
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
