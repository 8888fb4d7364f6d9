"""Symbolic integers, and what the path so far says about them."""

from typing import NamedTuple

from absint.domains.values.intervals import Interval
from absint.frontend.encode.terms.graph import Formula, Graph, Linear, Terms, single

MAX_FACTS = 48


class Value(NamedTuple):
    """A term. Its bounds hold only in executions that compute and use it."""

    form: Linear
    low: int
    high: int

    def plus(self, other: "Value") -> "Value":
        return Value(self.form.plus(other.form), self.low + other.low, self.high + other.high)

    def minus(self, other: "Value") -> "Value":
        return Value(self.form.plus(other.form, -1), self.low - other.high, self.high - other.low)

    def times(self, factor: int) -> "Value":
        low, high = self.low * factor, self.high * factor
        return Value(self.form.times(factor), min(low, high), max(low, high))

    def shifted(self, amount: int) -> "Value":
        return Value(self.form.shifted(amount), self.low + amount, self.high + amount)

    def clamped(self, low: int, high: int) -> "Value":
        """With bounds known from elsewhere. If none is left, no execution uses the value."""
        if low <= self.low and self.high <= high:
            return self
        low, high = min(max(low, self.low), high), max(min(high, self.high), low)
        return Value(self.form, low, high)

    @property
    def bounds(self) -> Interval:
        return self.low, self.high

    @property
    def span(self) -> int:
        return self.high - self.low


def constant(value: int) -> Value:
    return Value(Linear((), value), value, value)


def arbitrary(graph: Graph, hint: str, low: int, high: int) -> Value:
    return Value(single(graph.local(hint, "int", (low, high))), low, high)


class Facts:
    """Bounds on linear forms that the latest conditions of a path give."""

    __slots__ = ("_bounds",)

    def __init__(self, bounds: dict[Terms, tuple[int | None, int | None]] | None = None) -> None:
        self._bounds = bounds or {}

    def copy(self) -> "Facts":
        return Facts(self._bounds.copy())

    def learn(self, graph: Graph, condition: Formula) -> None:
        pending = [condition]
        for _ in range(MAX_FACTS):
            if not pending:
                break
            literal = pending.pop()
            op, operands, _, _ = graph.nodes[abs(literal)]
            match operands:
                case (int(left), int(right)) if op == "and" and literal > 0:
                    pending += (left, right)
                case (Linear(terms), Linear(_, bound)) if op == "<=":
                    self._record(terms, *((None, bound) if literal > 0 else (bound + 1, None)))
                case (Linear(terms), Linear(_, bound)) if op == "==" and literal > 0:
                    self._record(terms, bound, bound)

    def narrow(self, value: Value) -> Value:
        """With what is known of the value's very form."""
        form = value.form
        if (known := self._bounds.get(form.terms)) is None:
            return value
        low, high = known
        return value.clamped(
            min(value.low, form.constant + (high or 0)) if low is None else low + form.constant,
            max(value.high, form.constant + (low or 0)) if high is None else high + form.constant,
        )

    def hull(self, other: "Facts") -> "Facts":
        bounds = {}
        for terms, mine in self._bounds.items():
            if (theirs := other._bounds.get(terms)) is mine:
                bounds[terms] = mine
            elif theirs is not None:
                low = None if mine[0] is None or theirs[0] is None else min(mine[0], theirs[0])
                high = None if mine[1] is None or theirs[1] is None else max(mine[1], theirs[1])
                if low is not None or high is not None:
                    bounds[terms] = (low, high)
        return Facts(bounds)

    def _record(self, terms: Terms, low: int | None, high: int | None) -> None:
        bounds = self._bounds
        old_low, old_high = bounds.pop(terms, (None, None))
        if low is None or (old_low is not None and old_low > low):
            low = old_low
        if high is None or (old_high is not None and old_high < high):
            high = old_high
        if low is not None and high is not None and low > high:
            high = low  # the path is infeasible, so any bounds will do
        bounds[terms] = (low, high)
        opposite = tuple([(node, -coefficient) for node, coefficient in terms])
        bounds[opposite] = (None if high is None else -high, None if low is None else -low)
        while len(bounds) > MAX_FACTS:
            del bounds[next(iter(bounds))]
