"""Bit operations on infinite two's complement. `|` and `^` follow from `&` and addition."""

from collections.abc import Iterator

from absint.domains.values import intervals
from absint.domains.values.intervals import ARITHMETIC, LONGEST_SHIFT
from absint.frontend.encode.terms.graph import ZERO, Formula, Linear, number, single
from absint.frontend.encode.values.arithmetic import Arithmetic
from absint.frontend.encode.values.products import MAX_CASES, Products
from absint.frontend.encode.values.value import Value, constant
from absint.frontend.ir.expressions import Arithmetic as Operator

MAX_SPLIT_BITS = 4
MAX_MASK_EDGES = 16  # each costs a `mod`; a busier mask is as good as a variable


class Bits:
    def __init__(self, arithmetic: Arithmetic, products: Products) -> None:
        self._arithmetic = arithmetic
        self._products = products
        self._graph = arithmetic.graph
        self._locals: dict[tuple[str, Linear, Linear], int] = {}
        self._bits: dict[tuple[Linear, tuple[int, ...]], list[Formula]] = {}

    def shift_left(self, value: Value, count: Value) -> Value:
        arithmetic = self._arithmetic
        value, count = arithmetic.tight(value), arithmetic.tight(count).clamped((0, LONGEST_SHIFT))
        if count.span < MAX_CASES or not value.span:
            return arithmetic.cases(count, lambda by: value.times(1 << by))
        if value.span < MAX_CASES:
            return self._products.multiply(value, self.shift_left(constant(1), count))
        return self._shift("<<", value, count)

    def shift_right(self, value: Value, count: Value) -> Value:
        arithmetic = self._arithmetic
        value, count = arithmetic.tight(value), arithmetic.tight(count).clamped((0, LONGEST_SHIFT))
        # The last case serves all larger counts.
        effective = count.clamped((0, intervals.width(value.bounds)))
        if effective.span < MAX_CASES or not value.span:
            return arithmetic.cases(effective, lambda by: arithmetic.floor_divide(value, 1 << by))
        return self._shift(">>", value, count)

    def conjoin(self, left: Value, right: Value) -> Value:
        left, right = self._arithmetic.tight(left), self._arithmetic.tight(right)
        if left.form == right.form:
            return left
        small, large = (left, right) if left.span <= right.span else (right, left)
        if (
            small.span <= 1
            and len(_edges(small.low, intervals.width(large.bounds))) <= MAX_MASK_EDGES
        ):
            result = self._arithmetic.cases(small, lambda mask: self._mask(large, mask))
        elif small.low >= 0 and intervals.width(small.bounds) <= MAX_SPLIT_BITS:
            result = constant(0)
            for bit in range(intervals.width(small.bounds)):
                common = self._graph.both(self._has_bit(small, bit), self._has_bit(large, bit))
                result = result.plus(self._arithmetic.indicator(common).times(1 << bit))
        else:
            return self._abstract(left, right)
        return result.clamped(ARITHMETIC["&"](left.bounds, right.bounds))

    def disjoin(self, left: Value, right: Value) -> Value:
        result = left.plus(right).minus(self.conjoin(left, right))
        return result.clamped(ARITHMETIC["|"](left.bounds, right.bounds))

    def differ(self, left: Value, right: Value) -> Value:
        result = left.plus(right).minus(self.conjoin(left, right).times(2))
        return result.clamped(ARITHMETIC["^"](left.bounds, right.bounds))

    def _has_bit(self, value: Value, bit: int) -> Formula:
        low_bits = self._arithmetic.modulo(value, 2 << bit)
        return self._arithmetic.at_most(constant(1 << bit), low_bits)

    def _mask(self, value: Value, mask: int) -> Value:
        """A run of ones from bit i up to bit j keeps `value mod 2^j - value mod 2^i`."""
        width = intervals.width(value.bounds)
        if value.low >= 0:
            mask &= (1 << width) - 1
        result = value if mask < 0 else constant(0)
        for bit in _edges(mask, mask.bit_length() + 1):
            low_bits = self._arithmetic.modulo(value, 1 << bit)
            result = result.minus(low_bits) if mask >> bit & 1 else result.plus(low_bits)
        return result

    def _local(self, op: str, left: Linear, right: Linear) -> int:
        if (op, left, right) not in self._locals:
            self._locals[op, left, right] = self._graph.local("bits", "int")
        return self._locals[op, left, right]

    def _abstract(self, left: Value, right: Value) -> Value:
        graph = self._graph
        a, b = sorted((left.form, right.form))
        node = self._local("&", a, b)
        result = Value(single(node), ARITHMETIC["&"](left.bounds, right.bounds))
        union = a.plus(b).minus(result.form)
        either = ARITHMETIC["|"](left.bounds, right.bounds)
        box = graph.both(graph.within(*left), graph.within(*right))
        ranges = graph.both(graph.within(*result), graph.within(union, either))
        graph.symbols[node].lemmas += [
            graph.implies(box, ranges),
            *self._conjunction_lemmas(a, b, result.form),
        ]
        signed = min(left.low, right.low) < 0
        width = max(intervals.width(left.bounds), intervals.width(right.bounds))
        weights = (*(1 << bit for bit in range(width)), *([-1 << width] if signed else []))
        first, second = self._digits(a, weights), self._digits(b, weights)
        common = list(map(graph.both, first, second))
        for form, digits in ((a, first), (b, second), (result.form, common)):
            total = Linear.combination(zip(map(graph.indicator, digits), weights, strict=True))
            graph.symbols[node].exact.append(graph.implies(box, graph.equal(form, total)))
        return result

    def _digits(self, form: Linear, weights: tuple[int, ...]) -> list[Formula]:
        if (form, weights) not in self._bits:
            self._bits[form, weights] = [self._graph.local("bit", "bool") for _ in weights]
        return self._bits[form, weights]

    def _conjunction_lemmas(self, a: Linear, b: Linear, result: Linear) -> Iterator[Formula]:
        graph = self._graph
        yield graph.implies(graph.equal(a, b), graph.equal(result, a))
        for one, other in ((a, b), (b, a)):
            natural = graph.at_most(ZERO, one)
            yield graph.implies(natural, graph.at_most(ZERO, result))
            # Clearing bits lowers a number, unless it clears the sign.
            keeps_sign = graph.either(natural, -graph.at_most(ZERO, other))
            yield graph.implies(keeps_sign, graph.at_most(result, one))
            yield graph.implies(-natural, graph.at_most(a.plus(b).shifted(1), result))

    def _shift(self, op: Operator, value: Value, count: Value) -> Value:
        graph = self._graph
        node = self._local(op, value.form, count.form)
        result = Value(single(node), ARITHMETIC[op](value.bounds, count.bounds))
        box = graph.both(graph.within(*value), graph.within(*count))
        natural = graph.at_most(ZERO, value.form)
        near, far = (value.form, result.form) if op == "<<" else (result.form, value.form)
        ordered = graph.either(
            graph.all([natural, graph.at_most(ZERO, near), graph.at_most(near, far)]),
            graph.all([-natural, -graph.at_most(ZERO, near), graph.at_most(far, near)]),
        )
        graph.symbols[node].lemmas.append(
            graph.implies(box, graph.both(graph.within(*result), ordered))
        )
        for by in range(count.low, count.high + 1):
            term: int | Linear = value.form.times(1 << by)
            if op == ">>":
                term = graph.node("div", value.form, number(1 << by))
            case = graph.equal(count.form, number(by))
            graph.symbols[node].exact.append(graph.implies(case, graph.node("same", node, term)))
        return result


def _edges(mask: int, width: int) -> list[int]:
    """The positions below `width` at which a run of ones starts or has ended."""
    changes = mask ^ (mask << 1)
    return [bit for bit in range(width) if changes >> bit & 1]
