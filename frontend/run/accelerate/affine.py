"""Integer expressions over values that are affine in the numbers of nested iterations.

Every operation follows iteration 0, and records the linear conditions under which the other
iterations go the same way. What is not linear pins its operands to their values there.
"""

from collections.abc import Mapping
from itertools import zip_longest

from absint.frontend.ir import expressions as e
from absint.frontend.ir.expressions import RELATIONS
from absint.frontend.ir.operators import compute
from absint.frontend.ir.types import IntType

Form = tuple[int, ...]
"""A constant, then the coefficient of each loop's iteration number, without trailing zeros."""


class NotSimple(Exception):
    """The iteration does something that acceleration does not cover."""


def trim(terms: list[int]) -> Form:
    while len(terms) > 1 and not terms[-1]:
        terms.pop()
    return tuple(terms)


def add(left: Form, right: Form, factor: int = 1) -> Form:
    """`left + factor * right`."""
    return trim([a + factor * b for a, b in zip_longest(left, right, fillvalue=0)])


def scale(form: Form, factor: int) -> Form:
    return trim([factor * term for term in form])


class Path:
    """The conditions along one path: each form is at least 0."""

    def __init__(self) -> None:
        self.conditions: list[Form] = []

    def at_least(self, form: Form, bound: int) -> bool:
        holds = form[0] >= bound
        if len(form) > 1:
            self.conditions.append(add(form, (-bound,)) if holds else add((bound - 1,), form, -1))
        return holds

    def nonzero(self, form: Form) -> bool:
        return self.at_least(form, 1) or not self.at_least(form, 0)

    def pin(self, form: Form) -> int:
        self.nonzero(add(form, (-form[0],)))
        return form[0]

    def evaluate(self, expr: e.Expr, state: Mapping[object, object]) -> Form:
        match expr:
            case e.Var() if isinstance(form := state.get(expr), tuple):
                return form
            case e.Const(value):
                return (value,)
            case e.Binary(op, left, right):
                return self._binary(op, self.evaluate(left, state), self.evaluate(right, state))
            case e.Wrap(type, operand):
                return self._wrap(self.evaluate(operand, state), type)
            case e.Ite(condition, then, otherwise):
                return self.evaluate(then if self.holds(condition, state) else otherwise, state)
            case e.Compare() | e.Fits() | e.Not() | e.Logic():
                return (int(self.holds(expr, state)),)
        raise NotSimple

    def holds(self, expr: e.Expr, state: Mapping[object, object]) -> bool:
        match expr:
            case e.Compare(op, left, right):
                gap = add(self.evaluate(left, state), self.evaluate(right, state), -1)
                if op in ("==", "!="):
                    self.nonzero(gap)
                else:
                    self.at_least(gap, 0 if op in ("<", ">=") else 1)
                return bool(RELATIONS[op](gap[0], 0))
            case e.Fits(type, operand):
                form = self.evaluate(operand, state)
                return self.at_least(form, type.low) and not self.at_least(form, type.high + 1)
            case e.Not(operand):
                return not self.holds(operand, state)
            case e.Logic("&&", left, right):
                return self.holds(left, state) and self.holds(right, state)
            case e.Logic(_, left, right):
                return self.holds(left, state) or self.holds(right, state)
        return self.nonzero(self.evaluate(expr, state))

    def _binary(self, op: str, left: Form, right: Form) -> Form:
        if op in ("+", "-"):
            return add(left, right, 1 if op == "+" else -1)
        if op in ("*", "&") and len(left) == 1 < len(right):
            left, right = right, left
        amount = self.pin(right)
        match op:
            case "*":
                return scale(left, amount)
            case "div" | "mod":
                return self._divide(left, amount)[op == "mod"]
            case "/" | "%" if amount > 0:
                sign = 1 if self.at_least(left, 0) else -1
                return scale(self._divide(scale(left, sign), amount)[op == "%"], sign)
            case "<<" if 0 <= amount < 128:
                return scale(left, 1 << amount)
            case ">>" if 0 <= amount < 128:
                return self._divide(left, 1 << amount)[0]
            case "&" if amount >= 0:
                left = self._divide(left, 1 << amount.bit_length())[1]
                if not amount & (amount + 1):
                    return left
        if (result := compute(op, self.pin(left), amount)) is not None:
            return (result,)
        raise NotSimple

    def _divide(self, form: Form, divisor: int) -> tuple[Form, Form]:
        """The floored quotient and remainder, for as long as the remainder does not wrap."""
        nearest = [(term + divisor // 2) // divisor for term in form[1:]]
        quotient = trim([form[0] // divisor, *nearest])
        remainder = add(form, quotient, -divisor)
        self.at_least(remainder, 0)
        self.at_least(remainder, divisor)
        return quotient, remainder

    def _wrap(self, form: Form, type: IntType) -> Form:
        return add(self._divide(add(form, (-type.low,)), 1 << type.bits)[1], (type.low,))
