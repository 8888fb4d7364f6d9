"""Floating operations as linear forms with a rounding error (Miné, ESOP 2004).

Each result is a new symbol. Its lemmas are true of the real operation on every path.
"""

from collections.abc import Iterator
from itertools import product

from absint.domains.values.floats import BINARY64, INFINITY, ONE, Operation
from absint.domains.values.intervals import Interval, includes
from absint.frontend.encode.terms.graph import TRUE, ZERO, Formula, Linear, number, single
from absint.frontend.encode.values.arithmetic import Arithmetic
from absint.frontend.encode.values.value import Value, constant

_FINITE = (-BINARY64.largest, BINARY64.largest)
_MODERATE = (-ONE << 128, ONE << 128)  # wider envelopes say nothing of use


class Floats:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._graph = arithmetic.graph
        self._results: dict[tuple[Operation, Linear, Linear], int] = {}

    def apply(self, operation: Operation, left: Value, right: Value) -> Value:
        graph = self._graph
        left, right = self._arithmetic.tight(left), self._arithmetic.tight(right)
        bounds = operation.results(left.bounds, right.bounds, left.form == right.form)
        if bounds[0] == bounds[1]:
            return constant(bounds[0])
        key = operation, left.form, right.form
        node = self._results.get(key) or graph.local("rounded", "real")
        if operation.nearest and operation.operator != "/":
            self._results[key] = node
        result = Value(single(node), bounds)
        box = graph.all(graph.within(*operand) for operand in (left, right))
        symbol = graph.symbols[node]
        symbol.approximation = "floating point"
        symbol.lemmas.append(graph.implies(box, graph.within(*result)))
        finite = graph.all(
            graph.within(operand.form, _FINITE)
            for operand in (left, right)
            if not includes(_FINITE, operand.bounds)
        )
        premise = graph.both(box, finite)
        symbol.lemmas += (
            graph.implies(premise, lemma) for lemma in self._lemmas(operation, left, right, result)
        )
        return result

    def _lemmas(
        self, operation: Operation, left: Value, right: Value, result: Value
    ) -> Iterator[Formula]:
        """What holds of finite operands within their bounds."""
        op, a, b = operation.operator, left.form, right.form
        if op == "bits":
            return
        if op != "/" and result.high > INFINITY:
            yield self._graph.at_most(result.form, number(INFINITY))
        if op in ("+", "-", "round"):
            exact = a.plus(b, -1 if op == "-" else 1)
            yield from self._error(operation, result, exact, 1, 0 if operation.nearest else 2)
            largest = operation.format.largest
            if op != "round" and operation.nearest and includes((-largest, largest), result.bounds):
                yield from self._steps(left, right.times(-1 if op == "-" else 1), result)
            return
        if op == "*" and not a.terms:
            left, right, a, b = right, left, b, a
        if op == "/" and right.low <= 1 and right.high >= -1:
            return
        slack = _slack(operation, left, right)
        if not b.terms:
            scale, divisor = (b.constant, ONE) if op == "*" else (ONE, b.constant)
            exact = a.times(scale if divisor > 0 else -scale)
            yield from self._error(operation, result, exact, abs(divisor), slack)
            return
        yield from self._signs(left, right, result)
        if op == "*" and all(includes(_MODERATE, each.bounds) for each in (left, right)):
            exact = single(self._graph.local("product", "real"))
            yield from self._envelope(left, right, exact)
            yield from self._error(operation, result, exact, 1, slack + 1)

    def _error(
        self, operation: Operation, result: Value, exact: Linear, divisor: int, slack: int
    ) -> Iterator[Formula]:
        """Short of overflow, the result has the sign of `exact / divisor` and is close to it.

        The error is a part of the value, and `slack` codes more.
        """
        graph, format_ = self._graph, operation.format
        parts = 1 << format_.digits - (not operation.nearest)
        if slack or operation.operator == "round":
            slack += format_.least  # a sum that underflows is exact
        elif operation.size < 8:
            slack = format_.least  # unless its operands are no values of the format
        for sign in (1, -1):
            size, rounded = exact.times(sign), result.form.times(sign)
            most = result.high if sign > 0 else -result.low
            if most < 0:
                continue
            premise = graph.at_most(ZERO, size)
            if most >= format_.largest:
                premise = graph.both(
                    premise, graph.at_most(size, number(format_.largest * divisor))
                )
            below = rounded.shifted(slack).times(parts * divisor)
            above = rounded.shifted(-slack).times(parts * divisor)
            close = graph.both(
                graph.at_most(size.times(parts - 1), below),
                graph.at_most(above, size.times(parts + 1)),
            )
            signed = graph.at_most(ZERO, rounded) if operation.nearest else TRUE
            yield graph.implies(premise, graph.both(signed, close))

    def _steps(self, left: Value, right: Value, result: Value) -> Iterator[Formula]:
        """A sum is rounded by no more than its smaller term, as the other is a value to round to.

        That bounds the step of an accumulator, however large it is.
        """
        graph = self._graph
        step, start = sorted((left, right), key=lambda value: max(-value.low, value.high))
        for sign in (1, -1):
            if step.times(sign).high > 0:
                size, moved = step.form.times(sign), result.form.minus(start.form).times(sign)
                close = graph.both(graph.at_most(ZERO, moved), graph.at_most(moved, size.times(2)))
                yield graph.implies(graph.at_most(ZERO, size), close)

    def _signs(self, left: Value, right: Value, result: Value) -> Iterator[Formula]:
        graph = self._graph
        for first, second in product((1, -1), repeat=2):
            quadrant = graph.both(
                graph.at_most(ZERO, left.form.times(first)),
                graph.at_most(ZERO, right.form.times(second)),
            )
            yield graph.implies(quadrant, graph.at_most(ZERO, result.form.times(first * second)))

    def _envelope(self, left: Value, right: Value, exact: Linear) -> Iterator[Formula]:
        """McCormick's bounds on a product, to within one code."""
        for (x, x_side), (y, y_side) in product(_ends(left.bounds), _ends(right.bounds)):
            parts = [(exact, ONE), (left.form, -y), (right.form, -x), (number(x * y), 1)]
            expanded = Linear.combination(parts).times(x_side * y_side)
            yield self._graph.at_most(ZERO, expanded.shifted(ONE))


def _ends(bounds: Interval) -> list[tuple[int, int]]:
    """Each rounded outwards to few digits, with the side of it on which the value lies."""
    return [(BINARY64.round(bounds[0], "down"), 1), (BINARY64.round(bounds[1], "up"), -1)]


def _slack(operation: Operation, left: Value, right: Value) -> int:
    """How many codes a product or quotient moves when each operand does by less than one."""
    if operation.nearest:
        return 1
    a, b = (min(max(-x.low, x.high), BINARY64.largest) + 1 for x in (left, right))
    if operation.operator == "*":
        return (a + b) // ONE + 1
    least = min(abs(right.low), abs(right.high)) - 1
    return ONE * (a + b) // least**2 + 1
