"""Products and quotients of variables: cases where an operand is small, else linear lemmas.

The lemmas are envelopes (McCormick, "Computability of global solutions to factorable nonconvex
programs", 1976). Each is true of the real product on every path, so none excludes an execution.
"""

from collections.abc import Iterator
from itertools import product

from absint.domains.values.intervals import ARITHMETIC
from absint.frontend.encode.terms.graph import ONE, ZERO, Formula, Linear, number, single
from absint.frontend.encode.values.arithmetic import Arithmetic
from absint.frontend.encode.values.value import Value, constant

MAX_CASES = 8
MAX_MONOMIALS = 6
MAX_DEGREE = 6
MAX_SLOPE = 1 << 20  # steeper envelopes only repeat the types, and slow the simplex down


class Products:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._graph = arithmetic.graph
        self._locals: dict[tuple[Linear, ...], int] = {}  # by their sorted factors
        self._factors: dict[Linear, tuple[Linear, ...]] = {}
        self._quotients: dict[tuple[Linear, Linear], int] = {}

    def multiply(self, left: Value, right: Value) -> Value:
        if not right.form.terms:
            return left.times(right.form.constant)
        if not left.form.terms:
            return right.times(left.form.constant)
        left, right = self._arithmetic.tight(left), self._arithmetic.tight(right)
        small, large = (left, right) if left.span <= right.span else (right, left)
        if small.span < MAX_CASES:
            if left.form == right.form:
                return self._arithmetic.cases(small, lambda value: constant(value * value))
            return self._arithmetic.cases(small, large.times)
        return self._abstract(left, right)

    def divide(self, op: str, dividend: Value, divisor: Value) -> Value:
        """C's `/` or `%`."""
        arithmetic = self._arithmetic
        dividend, divisor = arithmetic.tight(dividend), arithmetic.tight(divisor)
        if divisor.span < MAX_CASES:
            by_constant = arithmetic.divide if op == "/" else arithmetic.remainder
            return arithmetic.cases(divisor, lambda by: by_constant(dividend, by or 1))
        return self._divide(dividend, divisor)[op == "%"]

    def _divide(self, dividend: Value, divisor: Value) -> tuple[Value, Value]:
        graph, key = self._graph, (dividend.form, divisor.form)
        if key not in self._quotients:
            self._quotients[key] = graph.local("quotient", "int")
        node = self._quotients[key]
        quotient = Value(single(node), ARITHMETIC["/"](dividend.bounds, divisor.bounds))
        rest = dividend.minus(self._abstract(quotient, divisor))
        a, b, r = dividend.form, divisor.form, rest.form
        graph.symbols[node].lemmas += [
            graph.implies(graph.at_most(ZERO, a), self._between(ZERO, r, a)),
            graph.implies(graph.at_most(a, ZERO), self._between(a, r, ZERO)),
        ]
        for size in (b, b.times(-1)):
            largest = size.shifted(-1)
            below = self._between(largest.times(-1), r, largest)
            graph.symbols[node].lemmas.append(graph.implies(graph.at_most(ONE, size), below))
        return quotient, Value(r, ARITHMETIC["%"](dividend.bounds, divisor.bounds))

    def _between(self, low: Linear, middle: Linear, high: Linear) -> Formula:
        return self._graph.both(self._graph.at_most(low, middle), self._graph.at_most(middle, high))

    def _abstract(self, left: Value, right: Value) -> Value:
        low, high = ARITHMETIC["*"](left.bounds, right.bounds)
        form, monomials = self._expand(left.form, right.form)
        result = Value(form, (max(low, 0) if left.form == right.form else low, high))
        lemmas = list(self._lemmas(left, right, result))
        for node in monomials:
            self._graph.symbols[node].lemmas += lemmas
        return result

    def _expand(self, left: Linear, right: Linear) -> tuple[Linear, list[int]]:
        """Multiplies out small sums of symbols, so that `(x + 1) * y` and `x * y` are related."""
        pairs = list(product(left.terms, right.terms))
        plain = all(node in self._graph.symbols for node, _ in left.terms + right.terms)
        if not plain or len(pairs) > MAX_MONOMIALS:
            node = self._monomial(left, right)
            return single(node), [node]
        terms = [(self._monomial(single(a), single(b)), c * d) for (a, c), (b, d) in pairs]
        parts = [(single(node), coefficient) for node, coefficient in terms]
        form = Linear.combination(
            [*parts, (left, right.constant), (Linear(right.terms), left.constant)]
        )
        return form, [node for node, _ in terms]

    def _monomial(self, left: Linear, right: Linear) -> int:
        factors = tuple(sorted(f for x in (left, right) for f in self._factors.get(x, (x,))))
        if factors not in self._locals:
            graph = self._graph
            node = self._locals[factors] = graph.local("product", "int")
            graph.symbols[node].factors = (left, right)
            graph.symbols[node].exact.append(graph.node("same", node, graph.node("*", left, right)))
            if len(factors) < MAX_DEGREE:
                self._factors[single(node)] = factors
        return self._locals[factors]

    def _lemmas(self, left: Value, right: Value, result: Value) -> Iterator[Formula]:
        graph = self._graph
        a, b, p = left.form, right.form, result.form
        box = graph.all(graph.within(*operand) for operand in (left, right))
        yield graph.implies(box, graph.within(*result))
        for operand in (left, right):
            if operand.low <= 0 <= operand.high:
                yield graph.implies(graph.equal(operand.form), graph.equal(p))
        for (x, x_side), (y, y_side) in _corners(left, right):
            # (a - x) * (b - y) has a known sign in each quadrant around (x, y).
            quadrant = graph.both(
                graph.at_most(ZERO, a.shifted(-x).times(x_side)),
                graph.at_most(ZERO, b.shifted(-y).times(y_side)),
            )
            expanded = Linear.combination([(p, 1), (a, -y), (b, -x), (number(x * y), 1)])
            yield graph.implies(quadrant, graph.at_most(ZERO, expanded.times(x_side * y_side)))


def _corners(left: Value, right: Value) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """Points, each coordinate with the side of it on which the operand may lie."""

    def signs(value: Value) -> list[tuple[int, int]]:
        return [(1, 1)] * (value.high >= 1) + [(-1, -1)] * (value.low <= -1)

    def ends(value: Value) -> list[tuple[int, int]]:
        return [end for end in ((value.low, 1), (value.high, -1)) if abs(end[0]) <= MAX_SLOPE]

    yield from product(signs(left), signs(right))
    yield from product(ends(left), ends(right))
