"""Template generators over z3 terms, and their translation to and from forms."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import z3

from absint.domains import templates
from absint.domains.forms import Form
from absint.domains.space import Space
from absint.frontend.source import InputError
from absint.library.arguments import require_context
from absint.optimizer.terms.operators import linear_operation
from absint.optimizer.terms.values import number_of
from absint.optimizer.terms.walk import subterms
from absint.validation import require_choice, shown

TemplateGenerator: TypeAlias = Callable[[Sequence[z3.ArithRef]], Iterable[z3.ArithRef]]
"""Gives linear terms over these variables. Each is bounded from above and from below."""


def template_terms(
    domain: str | TemplateGenerator, variables: Sequence[z3.ArithRef]
) -> list[z3.ArithRef]:
    """The terms that a domain bounds, each once."""
    if callable(domain):
        return [term for term, _ in _generated(domain, numbered(variables))]
    if not isinstance(domain, str):
        raise TypeError(f"a domain is a name or a template generator, not {shown(domain)}")
    require_choice("domain", domain, templates.DOMAINS)
    terms = numbered(variables)
    space = Space(variables[0].ctx, terms)
    return [_written(form, space) for form in templates.DOMAINS[domain](list(terms))]


def numbered(terms: Sequence[z3.ArithRef]) -> dict[str, z3.ArithRef]:
    """Under names that sort in the order of the list."""
    return {f"{position:08}": term for position, term in enumerate(terms)}


def generated_forms(generator: TemplateGenerator, named: Mapping[str, z3.ArithRef]) -> list[Form]:
    """The generator's terms over these variables, as forms over their names."""
    return [Form.primitive(form.coefficients)[0] for _, form in _generated(generator, named)]


def _written(form: Form, space: Space) -> z3.ArithRef:
    """As people write it: `x - y`. The first coefficient is 1, and the others are 1 or -1."""
    term = space.terms[form.terms[0][0]]
    for name, k in form.terms[1:]:
        term = term + space.terms[name] if k > 0 else term - space.terms[name]
    return term


def _generated(
    generator: TemplateGenerator, named: Mapping[str, z3.ArithRef]
) -> list[tuple[z3.ArithRef, Form]]:
    variables = list(named.values())
    try:
        terms = list(generator(tuple(variables)))
    except Exception as error:
        raise InputError(f"the template generator failed on {variables}: {error!r}") from error
    leaves = {variable.get_id(): Form.variable(name) for name, variable in named.items()}
    for term in terms:
        if not z3.is_arith(term):
            raise InputError(f"a template must be an Int or Real term, not {shown(term)}")
        require_context(variables[0].ctx, term, f"the template {shown(term)}")
    distinct = {term.get_id(): term for term in terms}
    return [(term, _read(term, leaves)) for term in distinct.values()]


def _read(template: z3.ArithRef, leaves: Mapping[int, Form]) -> Form:
    forms = dict(leaves)
    for term, parts in subterms([template]):
        if term.get_id() not in forms:
            form = _apply(term, [forms[part.get_id()] for part in parts])
            if form is None:
                problem = "is not linear" if parts else "is not one of the variables"
                raise InputError(f"in the template {shown(template)}, {shown(term)} {problem}")
            forms[term.get_id()] = form
    return forms[template.get_id()]


def _apply(term: z3.ExprRef, operands: Sequence[Form]) -> Form | None:
    operator = term.decl().kind() if z3.is_app(term) else None
    if operator == z3.Z3_OP_ANUM:
        return Form.number(number_of(term))
    if operator == z3.Z3_OP_DIV and operands[1].constant and not operands[1].terms:
        return operands[0].times(1 / Fraction(operands[1].constant))
    return linear_operation(operator, operands)
