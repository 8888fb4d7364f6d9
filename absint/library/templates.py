"""Template generators over z3 terms, and their translation to and from forms."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import z3

from absint.domains import templates
from absint.domains.forms import Form, Number
from absint.domains.space import Space, numeral
from absint.frontend.source import InputError
from absint.frontend.z3_terms import subterms
from absint.library.arguments import require_context
from absint.validation import require_choice, shown

TemplateGenerator: TypeAlias = Callable[[Sequence[z3.ArithRef]], Iterable[z3.ArithRef]]
"""Gives linear terms over these variables. Each is bounded from above and from below."""

_Sum = dict[int | None, Number]  # by the variable's id; None has the constant


def template_terms(
    domain: str | TemplateGenerator, variables: Sequence[z3.ArithRef]
) -> list[z3.ArithRef]:
    """The terms that a domain bounds, each once."""
    if callable(domain):
        return [term for term, _ in _generated(domain, variables)]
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
    names = {term.get_id(): name for name, term in named.items()}
    return [
        Form.primitive({names[key]: k for key, k in total.items() if key is not None})[0]
        for _, total in _generated(generator, tuple(named.values()))
    ]


def _written(form: Form, space: Space) -> z3.ArithRef:
    """As people write it: `x - y`. The first coefficient is 1, and the others are 1 or -1."""
    term = space.terms[form[0][0]]
    for name, k in form[1:]:
        term = term + space.terms[name] if k > 0 else term - space.terms[name]
    return term


def _generated(
    generator: TemplateGenerator, variables: Sequence[z3.ArithRef]
) -> list[tuple[z3.ArithRef, _Sum]]:
    try:
        terms = list(generator(tuple(variables)))
    except Exception as error:
        raise InputError(f"the template generator failed on {variables}: {error!r}") from error
    ids = {variable.get_id() for variable in variables}
    for term in terms:
        if not z3.is_arith(term):
            raise InputError(f"a template must be an Int or Real term, not {shown(term)}")
        require_context(variables[0].ctx, term, f"the template {shown(term)}")
    distinct = {term.get_id(): term for term in terms}
    return [(term, _read(term, ids)) for term in distinct.values()]


def _read(template: z3.ArithRef, variables: set[int]) -> _Sum:
    sums: dict[int, _Sum] = {}
    for term, parts in subterms([template]):
        total: _Sum | None = {term.get_id(): 1}
        if term.get_id() not in variables:
            total = _apply(term, [sums[part.get_id()] for part in parts])
        if total is None:
            problem = "is not linear" if parts else "is not one of the variables"
            raise InputError(f"in the template {shown(template)}, {shown(term)} {problem}")
        sums[term.get_id()] = total
    return sums[template.get_id()]


def _apply(term: z3.ExprRef, operands: Sequence[_Sum]) -> _Sum | None:
    varying = [operand for operand in operands if operand.keys() != {None}]
    match term.decl().kind() if z3.is_app(term) else None:
        case z3.Z3_OP_ANUM:
            return {None: numeral(term)}
        case z3.Z3_OP_ADD | z3.Z3_OP_TO_REAL:
            return _combine((1, operand) for operand in operands)
        case z3.Z3_OP_SUB:
            return _combine([(1, operands[0]), *((-1, operand) for operand in operands[1:])])
        case z3.Z3_OP_UMINUS:
            return _combine([(-1, operands[0])])
        case z3.Z3_OP_MUL if len(varying) <= 1:
            product: _Sum = varying[0] if varying else {None: 1}
            for factor in (operand[None] for operand in operands if operand.keys() == {None}):
                product = _combine([(factor, product)])
            return product
        case z3.Z3_OP_DIV if operands[1].keys() == {None} and operands[1][None]:
            return _combine([(1 / Fraction(operands[1][None]), operands[0])])
    return None


def _combine(scaled: Iterable[tuple[Number, _Sum]]) -> _Sum:
    total: _Sum = {}
    for factor, operand in scaled:
        for key, k in operand.items():
            total[key] = total.get(key, 0) + factor * k
    return total
