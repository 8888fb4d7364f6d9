"""Symbolic integers, and what the path so far says about them."""

from math import inf
from typing import NamedTuple

from absint.domains.values.intervals import (
    Extended,
    Interval,
    add,
    clamp,
    hull,
    meet,
    scale,
    subtract,
)
from absint.frontend.encode.terms.graph import MAX_BOUND_BITS, Formula, Graph, Linear, Terms, single

MAX_FACTS = 48


class Value(NamedTuple):
    """A term. Its bounds hold only in executions that compute and use it."""

    form: Linear
    bounds: Interval

    def plus(self, other: "Value") -> "Value":
        return Value(self.form.plus(other.form), add(self.bounds, other.bounds))

    def minus(self, other: "Value") -> "Value":
        return Value(self.form.minus(other.form), subtract(self.bounds, other.bounds))

    def times(self, factor: int) -> "Value":
        return Value(self.form.times(factor), scale(self.bounds, factor))

    def shifted(self, amount: int) -> "Value":
        return Value(self.form.shifted(amount), add(self.bounds, (amount, amount)))

    def clamped(self, limits: Interval) -> "Value":
        """With bounds known from elsewhere. If none is left, no execution uses the value."""
        return Value(self.form, clamp(self.bounds, limits))

    @property
    def low(self) -> int:
        return self.bounds[0]

    @property
    def high(self) -> int:
        return self.bounds[1]

    @property
    def span(self) -> int:
        return self.high - self.low


def constant(value: int) -> Value:
    return Value(Linear((), value), (value, value))


def arbitrary(graph: Graph, hint: str, bounds: Interval) -> Value:
    is_code = max(-bounds[0], bounds[1]).bit_length() > MAX_BOUND_BITS
    return Value(single(graph.local(hint, "real" if is_code else "int", bounds)), bounds)


class Facts:
    """Bounds on linear forms that the latest conditions of a path give."""

    __slots__ = ("_bounds",)

    def __init__(self, bounds: dict[Terms, Extended] | None = None) -> None:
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
                    self._record(terms, (-inf, bound) if literal > 0 else (bound + 1, inf))
                case (Linear(terms), Linear(_, bound)) if op == "==" and literal > 0:
                    self._record(terms, (bound, bound))

    def narrow(self, value: Value) -> Value:
        """With what is known of the value's very form."""
        form = value.form
        if (known := self._bounds.get(form.terms)) is None:
            return value
        offset = form.constant, form.constant
        return Value(form, add(clamp(subtract(value.bounds, offset), known), offset))

    def hull(self, other: "Facts") -> "Facts":
        theirs = other._bounds
        shared = ((t, hull(mine, theirs[t])) for t, mine in self._bounds.items() if t in theirs)
        return Facts({terms: known for terms, known in shared if known != (-inf, inf)})

    def _record(self, terms: Terms, new: Extended) -> None:
        bounds = self._bounds
        old = bounds.pop(terms, new)
        least = max(old[0], new[0])  # if nothing is left the path is infeasible, so any will do
        low, high = bounds[terms] = meet(old, new) or (least, least)
        bounds[tuple([(node, -coefficient) for node, coefficient in terms])] = -high, -low
        while len(bounds) > MAX_FACTS:
            del bounds[next(iter(bounds))]
