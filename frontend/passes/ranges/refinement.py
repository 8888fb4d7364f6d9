"""Narrowing a state by what a condition says."""

from typing import assert_never

from absint.domains.values import intervals
from absint.domains.values.intervals import ALWAYS, MAYBE, NEVER, Interval
from absint.frontend.ir import expressions as e
from absint.frontend.ir.operands import Place, places
from absint.frontend.ir.operators import NEGATION
from absint.frontend.ir.types import IntType
from absint.frontend.passes.ranges.evaluation import Tables, evaluate, range_of
from absint.frontend.passes.ranges.state import State, join

_DEPTH = 6  # of definitions that one narrowing follows
_USERS = 6  # the latest definitions that are evaluated again when a variable narrows


class Environment:
    """Ranges, and the equations `variable == expression` that the current block has set up.

    The equations let a test on a temporary narrow what it was computed from, and the reverse.
    Methods that return a Boolean return False when no execution is left.
    """

    __slots__ = ("definitions", "state", "tables", "users")

    def __init__(self, state: State, tables: Tables) -> None:
        self.state = state
        self.tables = tables
        self.definitions: dict[Place, e.Expr] = {}
        self.users: dict[Place, list[e.Var]] = {}

    def over(self, state: State) -> "Environment":
        """The same equations over another state, to try out a condition."""
        other = Environment(state, self.tables)
        other.definitions, other.users = self.definitions, self.users
        return other

    def evaluate(self, expr: e.Expr) -> Interval:
        return evaluate(expr, self.state, self.tables)

    def assume(self, condition: e.Expr, holds: bool, depth: int = _DEPTH) -> bool:
        if isinstance(condition, e.Compare):
            op = condition.op if holds else NEGATION[condition.op]
            return self._relate(op, condition.left, condition.right, depth)
        if isinstance(condition, e.Fits):
            return self._fit(condition, holds, depth)
        if isinstance(condition, e.Not):
            return self.assume(condition.operand, not holds, depth)
        if not isinstance(condition, e.Logic):
            return self._relate("!=" if holds else "==", condition, e.FALSE, depth)
        if holds != (condition.op == "&&"):
            return self._either(condition, holds, depth)
        left, right = condition.left, condition.right
        return self.assume(left, holds, depth) and self.assume(right, holds, depth)

    def _relate(self, op: e.Relation, left: e.Expr, right: e.Expr, depth: int) -> bool:
        a, b = self.evaluate(left), self.evaluate(right)
        if op == "!=" and b == (0, 0) and depth and not self._exclude_zero(left, depth):
            return False
        narrowed = intervals.related(op, a, b)
        return (
            narrowed is not None
            and (narrowed[0] == a or self._confine(left, narrowed[0], depth))
            and (narrowed[1] == b or self._confine(right, narrowed[1], depth))
        )

    def _exclude_zero(self, expr: e.Expr, depth: int) -> bool:
        """A choice that is not 0 has not taken an arm that is, though no interval can say so."""
        for _ in range(depth):
            if isinstance(expr, e.Wrap):
                expr = expr.operand
            elif isinstance(expr, e.Var) and expr in self.definitions:
                expr = self.definitions[expr]
            else:
                break
        if isinstance(expr, e.Ite) and expr.then == e.FALSE:
            return self.assume(expr.condition, False, depth - 1)
        return True

    def _fit(self, condition: e.Fits, holds: bool, depth: int) -> bool:
        low, high = found = self.evaluate(condition.operand)
        least, most = condition.type.low, condition.type.high
        if (decided := intervals.within(found, (least, most))) != MAYBE:
            return holds == (decided == ALWAYS)
        outside = low if low < least else most + 1, high if high > most else least - 1
        return self._confine(condition.operand, (least, most) if holds else outside, depth)

    def _either(self, condition: e.Logic, holds: bool, depth: int) -> bool:
        """One side or the other has the truth value `holds`."""
        part = {place: range_of(place, self.state) for place in places([condition])}
        joined, possible = None, []
        for side in _alternatives(condition):
            if (case := Environment(dict(part), self.tables)).assume(side, holds, depth):
                joined = join(joined, case.state)
                possible.append(side)
        if joined is None:
            return False
        if len(possible) == 1 and not isinstance(possible[0], e.Logic):
            return self.assume(possible[0], holds, depth)
        return all(self._narrow(v, r, depth) for v, r in joined.items() if isinstance(v, e.Var))

    def _confine(self, expr: e.Expr, bounds: Interval, depth: int) -> bool:
        """The value of `expr` lies within `bounds`."""
        if isinstance(expr, e.Var):
            return self._narrow(expr, bounds, depth)
        found = self.evaluate(expr)
        left = intervals.meet(found, bounds)
        if left is None or left == found:
            return left is not None
        match expr:
            case e.Binary():
                return self._invert(expr, left, depth)
            case e.Compare() | e.Not() | e.Logic() | e.Fits():
                return self.assume(expr, left != NEVER, depth)
            case e.Wrap(type, operand):
                return self._confine(operand, _unwrap(type, self.evaluate(operand), left), depth)
            case e.Ite(condition, then, otherwise):
                for holds, arm, other in ((True, then, otherwise), (False, otherwise, then)):
                    if intervals.meet(self.evaluate(other), left) is None:
                        return self.assume(condition, holds, depth) and self._confine(
                            arm, left, depth
                        )
            case _ if isinstance(expr, e.Const | e.FlatOnly | e.TypedOnly):
                pass
            case _:
                assert_never(expr)
        return True

    def _invert(self, expr: e.Binary, bounds: Interval, depth: int) -> bool:
        low, high = bounds
        a, b = self.evaluate(expr.left), self.evaluate(expr.right)
        factor = b[0] if b[0] == b[1] else 0
        if expr.op == "+":
            a, b = intervals.subtract(bounds, b), intervals.subtract(bounds, a)
        elif expr.op == "-":
            a, b = intervals.add(bounds, b), intervals.subtract(a, bounds)
        elif expr.op == "*" and factor:
            a = _quotients(bounds, factor)
        elif expr.op == "*" and a[0] == a[1] != 0:
            b = _quotients(bounds, a[0])
        elif expr.op == "div":
            a = low * factor, (high + 1) * factor - 1
        elif expr.op == "/" and factor > 0:
            slack = factor - 1
            a = low * factor - slack * (low <= 0), high * factor + slack * (high >= 0)
        else:
            return True
        return self._confine(expr.left, a, depth) and self._confine(expr.right, b, depth)

    def _narrow(self, variable: e.Var, bounds: Interval, depth: int) -> bool:
        found = range_of(variable, self.state)
        left = intervals.meet(found, bounds)
        if left is None or left == found:
            return left is not None
        self.state[variable] = left
        if depth == 0:
            return True
        source = self.definitions.get(variable)
        if source is not None and not self._confine(source, left, depth - 1):
            return False
        for user in self.users.get(variable, [])[-_USERS:]:
            value = self.definitions.get(user)
            if value is not None and not self._narrow(user, self.evaluate(value), depth - 1):
                return False
        return True


def _alternatives(condition: e.Logic) -> list[e.Expr]:
    """The operands of a chain of one connective. Taking them two by two would be quadratic."""
    found, pending = [], [condition.right, condition.left]
    while pending:
        if isinstance(part := pending.pop(), e.Logic) and part.op == condition.op:
            pending += part.right, part.left
        else:
            found.append(part)
    return found


def _quotients(bounds: Interval, factor: int) -> Interval:
    """The integers whose product with `factor` lies within `bounds`."""
    low, high = bounds if factor > 0 else bounds[::-1]
    return -(-low // factor), high // factor


def _unwrap(type: IntType, operand: Interval, bounds: Interval) -> Interval:
    """The first and last value of `operand` that wrap into `bounds`."""
    (low, high), modulus = operand, 1 << type.bits
    if not bounds[0] <= type.wrap(low) <= bounds[1]:
        low += (bounds[0] - low) % modulus
    if not bounds[0] <= type.wrap(high) <= bounds[1]:
        high -= (high - bounds[1]) % modulus
    return low, high
