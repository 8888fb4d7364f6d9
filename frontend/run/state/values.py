"""Values that no run can know. They flow through arithmetic and end the run if they decide."""

from typing import Any

from absint.frontend.ir.operators import compute
from absint.frontend.run.outcome import inconclusive

Value = Any
"""An `int`, a `float`, a pointer or an `Unknown`; the IR's types say which."""


class Unknown:
    __slots__ = ("cause",)

    def __init__(self, cause: str) -> None:
        self.cause = cause

    def _spread(self, _other: object = None, /) -> Value:
        return self if type(self) is Unknown else Unknown(self.cause)

    def _decide(self) -> Value:
        raise inconclusive(f"the execution depends on {self.cause}")

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = _spread
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _spread
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = _spread
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = _spread
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _spread
    __bool__ = __index__ = __hash__ = _decide


INDETERMINATE = Unknown("an indeterminate value")
NOT_MODELLED = Unknown("a value that is not modelled")


def known(value: Value) -> int:
    """The integer, or else the run ends."""
    return int(value.__index__())


def binary(op: str, left: Value, right: Value) -> Value:
    """The value of an operator that is not defined for all operands."""
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return left + right
    result = compute(op, left, right)
    return INDETERMINATE if result is None else result
