"""Template generators over z3 terms, and their translation to and from forms."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import z3

from absint.domains import templates
from absint.domains.forms import Form
from absint.frontend.source import InputError
from absint.library.arguments import is_constant, require_context
from absint.optimizer.linear import Number
from absint.optimizer.terms.build import fresh_like, substitute
from absint.optimizer.terms.operators import linear_operation
from absint.optimizer.terms.values import number_of
from absint.optimizer.terms.walk import subterms
from absint.validation import require_choice, shown

TemplateGenerator: TypeAlias = Callable[[Sequence[z3.ArithRef]], Iterable[z3.ArithRef]]
"""Gives linear terms over these variables. Each is bounded from above and from below."""


def template_forms(
    domain: str | TemplateGenerator, numbers: Mapping[str, z3.ArithRef]
) -> dict[Form, z3.ArithRef]:
    """What a domain bounds, as forms over these names and as terms."""
    if not callable(domain):
        if not isinstance(domain, str):
            raise TypeError(f"a domain is a name or a template generator, not {shown(domain)}")
        require_choice("domain", domain, templates.DOMAINS)
        forms = templates.DOMAINS[domain](list(numbers))
        return {form: written(form, numbers, next(iter(numbers.values())).ctx) for form in forms}
    # A generator is promised constants, so one stands in for the number of a Bool or bit-vector.
    constants = {name: t if is_constant(t) else fresh_like(t, name) for name, t in numbers.items()}
    pairs = list(zip(constants.values(), numbers.values(), strict=True))
    found = _generated(domain, constants) if constants else []
    return {form: substitute(term, pairs) for term, form in found}


def generated_forms(generator: TemplateGenerator, named: Mapping[str, z3.ArithRef]) -> list[Form]:
    """The generator's terms over these variables, as forms over their names."""
    return [Form.primitive(form.coefficients)[0] for _, form in _generated(generator, named)]


def written(form: Form, numbers: Mapping[str, z3.ArithRef], context: z3.Context) -> z3.ArithRef:
    """As people write it, in the order of `numbers`: `x - 2*y`."""

    def numeral(value: Number) -> z3.ArithRef:
        return (z3.IntVal if value.denominator == 1 else z3.RealVal)(str(value), context)

    coefficients = form.coefficients
    parts = [(coefficients[name], term) for name, term in numbers.items() if name in coefficients]
    total = None
    for k, term in parts:
        part = term if abs(k) == 1 else numeral(max(k, -k)) * term
        if total is None:
            total = part if k > 0 else -part
        else:
            total = total + part if k > 0 else total - part
    if total is None:
        return numeral(form.constant)
    return total + numeral(form.constant) if form.constant else total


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
