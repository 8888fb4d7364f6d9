"""What the operators mean on concrete values."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from absint.domains.values.intervals import LONGEST_SHIFT, truncated_quotient
from absint.frontend.ir.expressions import Relation

NEGATION: Mapping[Relation, Relation] = {
    "==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<",
}  # fmt: skip
FLOAT_OPERATIONS: Mapping[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
"""Before the result is rounded to its type."""
_INTEGER_OPERATIONS: Mapping[str, Callable[[int, int], int]] = {
    **FLOAT_OPERATIONS,
    "/": truncated_quotient,
    "%": lambda a, b: a - b * truncated_quotient(a, b),
    "div": operator.floordiv,
    "mod": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}


def compute(op: str, left: int, right: int) -> int | None:
    """The value of a `Binary`; None for a zero divisor or a shift count out of range."""
    if op in ("<<", ">>") and not 0 <= right <= LONGEST_SHIFT:
        return None
    if right == 0 and op in ("/", "%", "div", "mod"):
        return None
    return _INTEGER_OPERATIONS[op](left, right)
