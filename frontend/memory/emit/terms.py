"""Constructors of flat expressions that fold constants, and linear forms for offsets."""

from collections.abc import Iterable
from math import gcd

from absint.frontend.ir import expressions as e
from absint.frontend.ir.expressions import FALSE, TRUE, Const, Expr
from absint.frontend.ir.operators import compute
from absint.frontend.ir.types import IntType
from absint.optimizer.linear import LinearForm, as_written

_NEUTRAL = {"+": 0, "-": 0, "*": 1, "div": 1}


def binary(op: e.Arithmetic, left: Expr, right: Expr) -> Expr:
    if type(right) is Const:
        if type(left) is Const and (value := compute(op, left.value, right.value)) is not None:
            return Const(value)
        if _NEUTRAL.get(op) == right.value:
            return left
    return right if op == "+" and left == FALSE else e.Binary(op, left, right)


def compare(op: e.Relation, left: Expr, right: Expr) -> Expr:
    if type(left) is Const and type(right) is Const:
        return Const(int(e.RELATIONS[op](left.value, right.value)))
    return e.Compare(op, left, right)


def wrap(type_: IntType, value: Expr) -> Expr:
    match value:
        case Const(number):
            return Const(type_.wrap(number))
        case e.Var(type=IntType() as known) | e.Wrap(known) | e.Select(e.Array(element=known)):
            if type_.low <= known.low and known.high <= type_.high:
                return value
    return e.Wrap(type_, value)


def negation(condition: Expr) -> Expr:
    return Const(int(not condition.value)) if type(condition) is Const else e.Not(condition)


def ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if type(condition) is Const:
        return then if condition.value else otherwise
    return then if then == otherwise else e.Ite(condition, then, otherwise)


def all_of(conditions: Iterable[Expr]) -> Expr:
    """Of conditions that are 0 or 1."""
    kept = [condition for condition in conditions if condition != TRUE]
    return FALSE if FALSE in kept else _balanced("&&", kept) if kept else TRUE


def any_of(conditions: Iterable[Expr]) -> Expr:
    """Of conditions that are 0 or 1."""
    kept = [condition for condition in conditions if condition != FALSE]
    return TRUE if TRUE in kept else _balanced("||", kept) if kept else FALSE


def _balanced(op: str, conditions: list[Expr]) -> Expr:
    if len(conditions) == 1:
        return conditions[0]
    half = len(conditions) // 2
    left, right = _balanced(op, conditions[:half]), _balanced(op, conditions[half:])
    return e.Logic("&&" if op == "&&" else "||", left, right)


class Linear(LinearForm[Expr, int]):
    """A linear form over flat expressions, so that dividing by a stride needs no division."""

    __slots__ = ()
    ordered = staticmethod(as_written)  # expressions have no order

    @staticmethod
    def read(expr: Expr) -> "Linear":
        match expr:
            case Const(value):
                return Linear.number(value)
            case e.Binary("+" | "-" as op, left, right):
                return Linear.read(left).plus(Linear.read(right), 1 if op == "+" else -1)
            case e.Binary("*", Const(factor), other) | e.Binary("*", other, Const(factor)):
                return Linear.read(other).times(factor)
        return Linear.variable(expr)

    @property
    def expr(self) -> Expr:
        if not self.terms:
            return Const(self.constant)
        total: Expr = FALSE
        for term, factor in sorted(self.terms, key=lambda pair: pair[1] < 0):
            total = binary("+" if factor > 0 else "-", total, binary("*", term, Const(abs(factor))))
        return binary("+" if self.constant > 0 else "-", total, Const(abs(self.constant)))

    def floor_divided(self, divisor: int) -> Expr:
        common = gcd(divisor, *(factor for _, factor in self.terms))
        return binary("div", self.divided(common).expr, Const(divisor // common))

    def compared(self, op: e.Relation, other: "Linear | int") -> Expr:
        """With the common factor divided out, and no negative factor on either side."""
        difference = self.shifted(-other) if isinstance(other, int) else self.minus(other)
        if not difference.terms:
            return Const(int(e.RELATIONS[op](difference.constant, 0)))
        unit = gcd(*(factor for _, factor in difference.terms))
        bound, rest = divmod(-difference.constant, unit)
        if rest and op in ("==", "!="):
            return Const(int(op == "!="))
        bound += bool(rest) and op in ("<", ">=")
        left = Linear(tuple((term, k // unit) for term, k in difference.terms if k > 0))
        right = Linear(tuple((term, -k // unit) for term, k in difference.terms if k < 0), bound)
        return compare(op, left.expr, right.expr)
