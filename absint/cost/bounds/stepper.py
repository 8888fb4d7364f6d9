"""What statements and conditions do to a path."""

from fractions import Fraction
from typing import assert_never

from absint.cost.bounds.state.paths import Path
from absint.domains.values import intervals
from absint.domains.values.floats import ONE
from absint.domains.values.intervals import Interval, meet
from absint.domains.values.symbols import Form, Symbol
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import places, writes
from absint.frontend.ir.operators import NEGATION
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.passes.ranges.evaluation import Tables, range_of, type_range
from absint.frontend.passes.ranges.transfer import Results, Transfer

_BOOLEAN = (e.Compare, e.Logic, e.Not)


class Stepper:
    """Moves a path through one block. A Boolean result is False when no execution is left."""

    def __init__(self, path: Path, tables: Tables) -> None:
        self.path = path
        self._results: Results = None
        self.transfer = Transfer(path.ranges, tables, lambda _call, _arguments: self._results)

    def fork(self) -> "Stepper":
        """A copy, for conditions only."""
        other = Stepper(self.path.copy(), self.transfer.tables)
        other.transfer.definitions, other.transfer.users = (
            self.transfer.definitions,
            self.transfer.users,
        )
        return other

    def execute(self, statement: s.FlatStatement) -> bool:
        path = self.path
        if isinstance(statement, (s.Check, s.Assume)):
            return self.assume(statement.condition, True)
        if isinstance(statement, s.Assign):
            form = self._exact(statement.value)
            self.transfer.execute(statement)
            return self._bind(statement.target, form, statement.value)
        self.transfer.execute(statement)
        for place in writes(statement):
            path.forms.pop(place, None)
        match statement:
            case s.Choose(e.Var() as target, site, offset=None) if (
                site.kind is InputKind.PARAMETER and target.type != FLOAT_CODE
            ):
                limits = type_range(target)
                symbol = Symbol(next(path.serials), limits, tracked=True)
                path.forms[target] = Form.variable(symbol)
        return True

    def receive(
        self, call: s.Invoke, ranges: tuple[Interval, ...], forms: list[Form | None]
    ) -> None:
        self._results = ranges
        self.transfer.execute(call)
        for target, form in zip(call.results, forms, strict=True):
            self.path.set_form(target, form)

    def _bind(self, variable: e.Var, form: Form | None, value: e.Expr) -> bool:
        path = self.path
        path.set_form(variable, form)
        if form is not None and _has_cancelled(value, form):  # as in `end - p`
            found = meet(range_of(variable, path.ranges), path.facts.range(form))
            if found is None:
                return False
            path.ranges[variable] = found
        return True

    def value(self, expr: e.Expr) -> tuple[Interval, Form]:
        found, form = self.transfer.evaluate(expr), self.form(expr)
        if found[0] < found[1] and not isinstance(expr, e.Select):
            found = meet(found, self.path.facts.range(form)) or found
        return found, form

    def form(self, expr: e.Expr) -> Form:
        return self._exact(expr) or self.path.symbol(self.transfer.evaluate(expr))

    def _exact(self, expr: e.Expr) -> Form | None:
        """None if there is nothing to say beyond the range."""
        match expr:
            case e.Var():
                return self.path.form(expr)
            case e.Const(value):
                return Form((), value)
            case e.Binary("+" | "-" as op, left, right):
                return self.form(left).plus(self.form(right), 1 if op == "+" else -1)
            case e.Binary():
                return self._nonlinear(expr)
            case e.Rounded():
                return self._rounded(expr)
            case e.Wrap(type, operand):
                (low, high), form = self.value(operand)
                shift = type.wrap(low) - low
                return form.shifted(shift) if high + shift <= type.high else None
            case e.Ite(condition, then, otherwise):
                decided = intervals.truth(self.transfer.evaluate(condition))
                if decided != intervals.MAYBE:
                    return self._exact(then if decided == intervals.ALWAYS else otherwise)
                if not isinstance(then, e.Ite) and not isinstance(otherwise, e.Ite):
                    found, path = self.transfer.evaluate(expr), self.path
                    return path.either(found, self.form(then), path, self.form(otherwise))
            case _ if isinstance(expr, e.Condition | e.Select | e.TypedOnly):
                pass
            case _:
                assert_never(expr)
        return None

    def _nonlinear(self, expr: e.Binary) -> Form | None:
        a, b = self.transfer.evaluate(expr.left), self.transfer.evaluate(expr.right)
        op, found = expr.op, intervals.ARITHMETIC[expr.op](a, b)
        fixed = b[0] if b[0] == b[1] else None
        if op in ("<<", ">>") and fixed is not None and 0 <= fixed <= intervals.LONGEST_SHIFT:
            op, fixed = "*" if op == "<<" else "div", 1 << fixed
        if op == "*" and fixed is not None:
            return self.form(expr.left).times(fixed)
        if op == "*" and a[0] == a[1]:
            return self.form(expr.right).times(a[0])
        if op in ("/", "div") and fixed is not None and fixed > 0:
            quotient = self.form(expr.left).times(Fraction(1, fixed))
            slack = Fraction(fixed - 1, fixed)
            may_round_up = op == "/" and self.value(expr.left)[0][0] < 0
            return self.path.symbol(
                found, quotient.shifted(-slack), quotient.shifted(slack * may_round_up)
            )
        if op in ("%", "&") and fixed is None and b[0] >= 0:
            return self.path.symbol(found, above=self.form(expr.right).shifted(-(op == "%")))
        return None

    def _rounded(self, expr: e.Rounded) -> Form | None:
        """The exact result, to within the spacing of values at the far end of its range."""
        op, format_ = expr.operation.operator, expr.operation.format
        a, b, found = map(self.transfer.evaluate, (expr.left, expr.right, expr))
        most = max(-found[0], found[1])
        if found[0] == found[1]:
            return Form((), found[0])
        if max(most, *map(abs, a + b)) >= format_.largest:
            return None
        left, right = self.form(expr.left), self.form(expr.right)
        if op in ("+", "-", "round"):
            exact = left.plus(right, -1 if op == "-" else 1)
        elif op == "bits" or not expr.operation.nearest:
            return None
        elif b[0] == b[1] != 0:
            exact = left.times(Fraction(b[0], ONE) if op == "*" else Fraction(ONE, b[0]))
        elif a[0] == a[1] and op == "*":
            exact = right.times(Fraction(a[0], ONE))
        else:
            return None
        error = (most >> format_.digits - 1) + 2 * format_.least
        return self.path.symbol(found, exact.shifted(-error), exact.shifted(error))

    def assume(self, condition: e.Expr, holds: bool) -> bool:
        if not self._learn(condition, holds) or not self.transfer.assume(condition, holds):
            return False
        # In `while (n--)`, only the test shows that the decrement did not wrap.
        for place in places([condition]):
            for user in self.transfer.users.get(place, [])[-2:]:
                value = self.transfer.definitions.get(user)
                if isinstance(value, e.Wrap) and user not in self.path.forms:
                    self.path.set_form(user, self._exact(value))
        return True

    def _learn(self, condition: e.Expr, holds: bool) -> bool:
        """Overflow checks teach nothing, so that no loop is bounded by its counter's overflow."""
        match condition:
            case e.Not(operand):
                return self._learn(operand, not holds)
            case e.Logic(op, left, right):
                both = holds == (op == "&&")
                return not both or (self._learn(left, holds) and self._learn(right, holds))
            case e.Fits():
                return True
            case e.Compare("==" | "!=" as op, e.Var() as flag, e.FALSE) if isinstance(
                source := self.transfer.definitions.get(flag), _BOOLEAN
            ):
                return self._learn(source, holds == (op == "!=")) and self._relate(condition, holds)
            case e.Compare():
                return self._relate(condition, holds)
        return self._learn(e.Compare("!=", condition, e.FALSE), holds)

    def _relate(self, test: e.Compare, holds: bool) -> bool:
        op = test.op if holds else NEGATION[test.op]
        gap = self.form(test.left).plus(self.form(test.right), -1)
        if op == "==":
            return self._at_least(gap, 0) and self._at_least(gap.times(-1), 0)
        if op == "!=":
            low, high = self.value(e.Binary("-", test.left, test.right))[0]
            if low < 0 < high:
                if gap.tracked:
                    self.path.facts.add_nonzero(gap)
                return True
            op = ">" if low >= 0 else "<"
        return self._at_least(gap if op in (">", ">=") else gap.times(-1), int(op in ("<", ">")))

    def _at_least(self, form: Form, bound: int) -> bool:
        facts = self.path.facts
        if facts.upper(form) < bound:
            return False
        if form.tracked:
            facts.add(form.shifted(-bound))
        return True


def _has_cancelled(value: e.Expr, form: Form) -> bool:
    return isinstance(value, (e.Binary, e.Wrap)) and len(places([value])) > max(1, len(form.terms))
