"""Model-based projection: a cube around a model, within a formula's projection."""

from collections.abc import Iterator, Sequence

import z3

from absint.optimizer.terms.values import holds

Cube = tuple[z3.BoolRef, ...]


def project(model: z3.ModelRef, formula: z3.BoolRef, bound: Sequence[z3.ExprRef]) -> Cube:
    """Literals that hold in the model, and imply the formula for some values of `bound`."""
    context = formula.ctx
    array = (z3.Ast * len(bound))(*(variable.ast for variable in bound))
    shadow = z3.Z3_qe_model_project(context.ref(), model.model, len(bound), array, formula.ast)
    found = {x.get_id(): x for x in _literals(model, z3.BoolRef(shadow, context), True)}
    return tuple(found[key] for key in sorted(found))


def negated(literal: z3.BoolRef) -> z3.BoolRef:
    if z3.is_not(literal):
        return literal.arg(0)
    return z3.BoolRef(z3.Z3_mk_not(literal.ctx_ref(), literal.ast), literal.ctx)


def _literals(model: z3.ModelRef, formula: z3.BoolRef, positive: bool) -> Iterator[z3.BoolRef]:
    """An implicant. An equality of numbers becomes two inequalities, so that either can go."""
    pending = [(formula, positive)]
    while pending:
        term, sign = pending.pop()
        kind, parts = term.decl().kind(), term.children()
        if kind == z3.Z3_OP_NOT:
            pending.append((parts[0], not sign))
        elif kind == (z3.Z3_OP_AND if sign else z3.Z3_OP_OR):
            pending += [(part, sign) for part in parts]
        elif kind in (z3.Z3_OP_AND, z3.Z3_OP_OR):
            pending.append((next(p for p in parts if holds(model, p) == sign), sign))
        elif kind == z3.Z3_OP_ITE:
            taken = holds(model, parts[0])
            pending += [(parts[0], taken), (parts[1 if taken else 2], sign)]
        elif parts and all(map(z3.is_bool, parts)):
            pending += [(part, holds(model, part)) for part in parts]
        elif kind == z3.Z3_OP_EQ and z3.is_arith(parts[0]) and not any(map(z3.is_mod, parts)):
            a, b = parts
            yield from (a <= b, a >= b) if sign else [a < b if holds(model, a < b) else a > b]
        elif kind not in (z3.Z3_OP_TRUE, z3.Z3_OP_FALSE):
            yield term if sign else negated(term)
