"""The operations that are linear: comparison, choice, wrap-around and division by constants."""

from collections.abc import Callable, Sequence

from absint.domains.values.intervals import ARITHMETIC, Interval, hull, includes
from absint.frontend.encode.terms.graph import FALSE, TRUE, Formula, Graph, Linear, number, single
from absint.frontend.encode.values.value import Facts, Value, constant
from absint.frontend.ir.expressions import Relation
from absint.frontend.ir.types import IntType

MAX_STEPS = 2  # a quotient that changes at most this often is a sum of cases


class Arithmetic:
    """Results are right on the path that `facts` describes, and arbitrary elsewhere."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.facts = Facts()

    def tight(self, value: Value) -> Value:
        """With the best bounds at hand, and as a constant if they leave one value."""
        form = value.form
        if not form.terms:
            return constant(form.constant)
        value = self.facts.narrow(value)
        if bounds := self.graph.bounds(form):
            value = value.clamped(bounds)
        return constant(value.low) if value.low == value.high else value

    def at_most(self, left: Value, right: Value) -> Formula:
        if left.high <= right.low:
            return TRUE
        gap = self.facts.narrow(left.minus(right))
        if gap.high <= 0:
            return TRUE
        return FALSE if gap.low > 0 else self.graph.at_most(gap.form)

    def equal(self, left: Value, right: Value) -> Formula:
        gap = self.tight(left.minus(right))
        if not gap.low <= 0 <= gap.high:
            return FALSE
        # At the end of a range an inequality says the same, and its negation is convex too.
        if gap.low == 0:
            return self.graph.at_most(gap.form)
        if gap.high == 0:
            return self.graph.at_most(gap.form.times(-1))
        return self.graph.equal(gap.form)

    def compare(self, op: Relation, left: Value, right: Value) -> Formula:
        match op:
            case "==":
                return self.equal(left, right)
            case "!=":
                return -self.equal(left, right)
            case "<=":
                return self.at_most(left, right)
            case ">":
                return -self.at_most(left, right)
            case ">=":
                return self.at_most(right, left)
        return -self.at_most(right, left)

    def within(self, value: Value, limits: Interval) -> Formula:
        if includes(limits, value.bounds):
            return TRUE
        low, high = limits
        above = self.at_most(constant(low), value)
        return self.graph.both(above, self.at_most(value, constant(high)))

    def choose(self, condition: Formula, then: Value, otherwise: Value) -> Value:
        if condition in (TRUE, FALSE):
            return then if condition == TRUE else otherwise
        form = self.graph.choose(condition, then.form, otherwise.form)
        return Value(form, hull(then.bounds, otherwise.bounds))

    def indicator(self, condition: Formula) -> Value:
        return self.choose(condition, constant(1), constant(0))

    def piecewise(self, selector: Value, pieces: Sequence[tuple[int, Value]]) -> Value:
        """The last piece that starts at or below the selector, by binary search."""
        if len(pieces) == 1:
            return pieces[0][1]
        middle = len(pieces) // 2
        return self.choose(
            self.graph.at_most(selector.form, number(pieces[middle][0] - 1)),
            self.piecewise(selector, pieces[:middle]),
            self.piecewise(selector, pieces[middle:]),
        )

    def cases(self, selector: Value, result: Callable[[int], Value]) -> Value:
        values = range(selector.low, selector.high + 1)
        return self.piecewise(selector, [(value, result(value)) for value in values])

    def wrap(self, value: Value, type: IntType) -> Value:
        if includes(type.bounds, value.bounds):
            return value
        return self.modulo(value.shifted(-type.low), 1 << type.bits).shifted(type.low)

    def floor_divide(self, value: Value, divisor: int) -> Value:
        """By a positive constant."""
        form, bounds = value = self.tight(value)
        low, high = quotients = ARITHMETIC["div"](bounds, (divisor, divisor))
        if all(coefficient % divisor == 0 for _, coefficient in form.terms):
            return Value(form.divided(divisor), quotients)
        if high - low <= MAX_STEPS:
            total = constant(low)
            for step in range(low + 1, high + 1):
                reached = self.at_most(constant(step * divisor), value)
                total = total.plus(self.indicator(reached))
            return total
        always = self.graph.bounds(form)
        always = always and ARITHMETIC["div"](always, (divisor, divisor))
        node = self.graph.node("div", form, number(divisor), bounds=always)
        return Value(single(node), quotients)

    def modulo(self, value: Value, modulus: int) -> Value:
        """The remainder in 0..modulus-1."""
        value = self.tight(value)
        residue = self._residue(value.form, modulus)
        if not residue.terms:
            return constant(residue.constant)
        if value.high // modulus - value.low // modulus <= MAX_STEPS:
            multiple = self.floor_divide(value, modulus).times(modulus)
            return value.minus(multiple).clamped((0, modulus - 1))
        node = self.graph.node("mod", residue, number(modulus), bounds=(0, modulus - 1))
        return Value(single(node), (0, modulus - 1))

    def divide(self, value: Value, divisor: int) -> Value:
        """As C's `/`, by a constant that is not 0."""
        size = abs(divisor)
        quotient = self.floor_divide(value, size).plus(self._rounds_up(value, size))
        quotient = quotient.clamped(ARITHMETIC["/"](value.bounds, (size, size)))
        return quotient if divisor > 0 else quotient.times(-1)

    def remainder(self, value: Value, divisor: int) -> Value:
        """As C's `%`, by a constant that is not 0."""
        size = abs(divisor)
        result = self.modulo(value, size).minus(self._rounds_up(value, size).times(size))
        return result.clamped(ARITHMETIC["%"](value.bounds, (size, size)))

    def _rounds_up(self, value: Value, size: int) -> Value:
        """1 where truncation and flooring differ."""
        negative = self.at_most(value, constant(-1))
        if negative == FALSE:
            return constant(0)
        inexact = self.at_most(constant(1), self.modulo(value, size))
        return self.indicator(self.graph.both(negative, inexact))

    def _residue(self, form: Linear, modulus: int) -> Linear:
        """A congruent form, without the earlier wrap-arounds that make no difference."""
        parts = [(number(form.constant), 1)]
        for node, coefficient in form.terms:
            match self.graph.nodes[node]:
                case ("mod", (Linear() as inner, Linear(_, by)), _, _) if by % modulus == 0:
                    parts.append((inner, coefficient))
                case _:
                    parts.append((single(node), coefficient))
        total = Linear.combination(parts)
        terms = [(n, c if abs(c) < modulus else c % modulus) for n, c in total.terms if c % modulus]
        return self.graph.short(Linear(tuple(terms), total.constant % modulus))
