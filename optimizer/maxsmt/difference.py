"""Recognises difference logic, which z3 decides on a graph several times faster than by simplex."""

from __future__ import annotations

from collections.abc import Sequence

import z3

from absint.optimizer.deadline import Deadline

_CONNECTIVES = frozenset(
    {
        *(z3.Z3_OP_TRUE, z3.Z3_OP_FALSE, z3.Z3_OP_NOT, z3.Z3_OP_AND, z3.Z3_OP_OR),
        *(z3.Z3_OP_IMPLIES, z3.Z3_OP_XOR, z3.Z3_OP_EQ, z3.Z3_OP_ITE),
    }
)


def as_differences(formulas: Sequence[z3.BoolRef], deadline: Deadline) -> list[z3.BoolRef] | None:
    """Equivalent formulas whose atoms bound `x` or `x - y`, all of one sort; or None."""
    normal, sorts = [], set()
    seen: set[int] = set()
    for formula in formulas:
        normal.append(z3.simplify(formula, arith_lhs=True, eq2ineq=True, blast_distinct=True))
        pending = [normal[-1]]
        while pending:
            deadline.poll()
            node = pending.pop()
            if node.get_id() in seen:
                continue
            seen.add(node.get_id())
            if not (z3.is_app(node) and z3.is_bool(node)):
                return None
            kind, children = node.decl().kind(), node.children()
            if kind in _CONNECTIVES:
                pending += children
            elif kind in (z3.Z3_OP_LE, z3.Z3_OP_GE) and _bounds_difference(*children):
                sorts.add(children[0].is_int())
            elif not _is_variable(node):
                return None
    return normal if len(sorts) < 2 else None


def _bounds_difference(term: z3.ArithRef, bound: z3.ArithRef) -> bool:
    if not (z3.is_int_value(bound) or z3.is_rational_value(bound)):
        return False
    if not (z3.is_add(term) and term.num_args() == 2):
        return _is_variable(term)
    a, b = term.children()
    return (_is_variable(a) and _is_negated(b)) or (_is_negated(a) and _is_variable(b))


def _is_variable(term: z3.ExprRef) -> bool:
    return bool(z3.is_const(term) and term.decl().kind() == z3.Z3_OP_UNINTERPRETED)


def _is_negated(term: z3.ArithRef) -> bool:
    if not (z3.is_mul(term) and term.num_args() == 2):
        return False
    factor, variable = term.children()
    is_number = z3.is_int_value(factor) or z3.is_rational_value(factor)
    return is_number and factor.as_string() == "-1" and _is_variable(variable)
