"""What z3's linear operators mean on linear forms."""

from collections.abc import Sequence
from math import prod
from typing import Any, TypeVar

import z3

from absint.optimizer.linear import LinearForm

F = TypeVar("F", bound=LinearForm[Any, Any])


def linear_operation(operator: int | None, operands: Sequence[F]) -> F | None:
    """The result of a sum, difference or linear product; None for any other operation."""
    match operator, operands:
        case z3.Z3_OP_ADD | z3.Z3_OP_SUB | z3.Z3_OP_TO_REAL, [first, *rest]:
            sign = -1 if operator == z3.Z3_OP_SUB else 1
            return first.combination([(first, 1), *[(form, sign) for form in rest]])
        case z3.Z3_OP_UMINUS, [first]:
            return -first
        case z3.Z3_OP_MUL, [first, *_]:
            varying = [form for form in operands if form.terms]
            if len(varying) < 2:
                scale = prod([form.constant for form in operands if not form.terms])
                return varying[0].times(scale) if varying else first.number(scale)
    return None
