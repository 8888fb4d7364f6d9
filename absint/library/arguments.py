"""Checks of z3 arguments. A wrong type is a `TypeError`, all else an `InputError`."""

from collections.abc import Iterable

import z3

from absint.frontend.source import InputError
from absint.validation import shown


def formula_in(context: z3.Context | None, formula: object, what: str) -> z3.BoolRef:
    if isinstance(formula, bool) and context is not None:
        return z3.BoolVal(formula, context)
    if not z3.is_bool(formula):
        raise TypeError(f"{what} must be a z3 formula, not {shown(formula)}")
    require_context(context, formula, what)
    return formula


def require_context(context: z3.Context | None, term: z3.ExprRef, what: str) -> None:
    if context is not None and term.ctx.ref().value != context.ref().value:
        raise InputError(f"{what} belongs to another z3 context")


def constants_in(
    context: z3.Context | None, terms: Iterable[z3.ExprRef], what: str
) -> tuple[z3.ExprRef, ...]:
    """Distinct constants of one context."""
    if isinstance(terms, str | z3.ExprRef) or not isinstance(terms, Iterable):
        raise TypeError(f"{what} must be a list of z3 constants, not {shown(terms)}")
    found: dict[int, z3.ExprRef] = {}
    for term in terms:
        if not is_constant(term):
            raise TypeError(f"{what} must be z3 constants, and {shown(term)} is not one")
        require_context(context := context or term.ctx, term, str(term))
        if term.get_id() in found:
            raise InputError(f"{term} occurs twice in {what}")
        found[term.get_id()] = term
    return tuple(found.values())


def state_in(
    context: z3.Context | None, terms: Iterable[z3.ExprRef], what: str
) -> tuple[z3.ExprRef, ...]:
    found = constants_in(context, terms, what)
    if not found:
        raise InputError(f"{what} must not be empty")
    for term in found:
        if not isinstance(term, z3.ArithRef | z3.BoolRef | z3.BitVecRef | z3.ArrayRef):
            sorts = "Int or Real, Bool, bit-vectors or arrays"
            raise TypeError(f"{what} must be {sorts}, and {term} is {term.sort()}")
    return found


def is_constant(term: object) -> bool:
    return bool(z3.is_const(term) and z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED))
