"""Integer expressions over values that are affine in the numbers of nested iterations.

Every operation follows iteration 0, and records the linear conditions under which the other
iterations go the same way. What is not linear pins its operands to their values there.
"""

from collections.abc import Mapping
from typing import assert_never

from absint.frontend.ir import expressions as e
from absint.frontend.ir.expressions import RELATIONS
from absint.frontend.ir.operators import compute
from absint.frontend.ir.types import IntType
from absint.optimizer.linear import LinearForm


class NotSimple(Exception):
    """The iteration does something that acceleration does not cover."""


class Form(LinearForm[int, int]):
    """A linear form over the iteration numbers of loops, each named by its depth."""

    __slots__ = ()


class Path:
    """The conditions along one path: each form is at least 0."""

    def __init__(self) -> None:
        self.conditions: list[Form] = []

    def at_least(self, form: Form, bound: int) -> bool:
        holds = form.constant >= bound
        if form.terms:
            self.conditions.append(form.shifted(-bound) if holds else (-form).shifted(bound - 1))
        return holds

    def nonzero(self, form: Form) -> bool:
        return self.at_least(form, 1) or not self.at_least(form, 0)

    def pin(self, form: Form) -> int:
        self.nonzero(Form(form.terms))
        return form.constant

    def evaluate(self, expr: e.Expr, state: Mapping[object, object]) -> Form:
        match expr:
            case e.Var() if isinstance(form := state.get(expr), Form):
                return form
            case e.Const(value):
                return Form.number(value)
            case e.Binary(op, left, right):
                return self._binary(op, self.evaluate(left, state), self.evaluate(right, state))
            case e.Wrap(type, operand):
                return self._wrap(self.evaluate(operand, state), type)
            case e.Ite(condition, then, otherwise):
                return self.evaluate(then if self.holds(condition, state) else otherwise, state)
            case e.Compare() | e.Fits() | e.Not() | e.Logic():
                return Form.number(int(self.holds(expr, state)))
            case _ if isinstance(expr, e.Var | e.FlatOnly | e.TypedOnly):
                raise NotSimple
            case _:
                assert_never(expr)

    def holds(self, expr: e.Expr, state: Mapping[object, object]) -> bool:
        match expr:
            case e.Compare(op, left, right):
                gap = self.evaluate(left, state).minus(self.evaluate(right, state))
                if op in ("==", "!="):
                    self.nonzero(gap)
                else:
                    self.at_least(gap, 0 if op in ("<", ">=") else 1)
                return bool(RELATIONS[op](gap.constant, 0))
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
            return left.plus(right, 1 if op == "+" else -1)
        if op in ("*", "&") and right.terms and not left.terms:
            left, right = right, left
        amount = self.pin(right)
        match op:
            case "*":
                return left.times(amount)
            case "div" | "mod":
                return self._divide(left, amount)[op == "mod"]
            case "/" | "%" if amount > 0:
                sign = 1 if self.at_least(left, 0) else -1
                return self._divide(left.times(sign), amount)[op == "%"].times(sign)
            case "<<" if 0 <= amount < 128:
                return left.times(1 << amount)
            case ">>" if 0 <= amount < 128:
                return self._divide(left, 1 << amount)[0]
            case "&" if amount >= 0:
                left = self._divide(left, 1 << amount.bit_length())[1]
                if not amount & (amount + 1):
                    return left
        if (result := compute(op, self.pin(left), amount)) is not None:
            return Form.number(result)
        raise NotSimple

    def _divide(self, form: Form, divisor: int) -> tuple[Form, Form]:
        """The floored quotient and remainder, for as long as the remainder does not wrap."""
        nearest = {loop: (k + divisor // 2) // divisor for loop, k in form.terms}
        quotient = Form.of(nearest, form.constant // divisor)
        remainder = form.plus(quotient, -divisor)
        self.at_least(remainder, 0)
        self.at_least(remainder, divisor)
        return quotient, remainder

    def _wrap(self, form: Form, type: IntType) -> Form:
        return self._divide(form.shifted(-type.low), 1 << type.bits)[1].shifted(type.low)
