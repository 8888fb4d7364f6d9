"""Arrays within one fragment: a read looks through the writes before it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, groupby, islice

from absint.domains.values.intervals import Interval, hull
from absint.frontend.encode.terms.graph import FALSE, TRUE, ZERO, Formula, Linear, number, single
from absint.frontend.encode.values.arithmetic import Arithmetic
from absint.frontend.encode.values.value import Value, arbitrary, constant

MAX_VISITS = 400  # writes that one read looks through; what lies behind them is left to `exact`
MAX_CONSISTENT = 12  # earlier reads that a read is compared with
MAX_TABLE_PIECES = 300
MAX_FILL = 256


@dataclass(eq=False, slots=True)
class Contents:
    """An array of which only `reads` are known. Its subclasses know more."""

    node: int  # as a z3 array
    bounds: Interval
    reads: dict[Linear, Value] = field(default_factory=dict, kw_only=True)


@dataclass(eq=False, slots=True)
class Ranged(Contents):
    """The elements at `indices` lie within `narrow`."""

    indices: Interval
    narrow: Interval


@dataclass(eq=False, slots=True)
class Written(Contents):
    before: Contents
    value: Value
    first: Value
    last: Value


@dataclass(eq=False, slots=True)
class Uniform(Contents):
    value: Value


@dataclass(eq=False, slots=True)
class Table(Contents):
    values: tuple[int, ...]


@dataclass(eq=False, slots=True)
class Merged(Contents):
    condition: Formula
    then: Contents
    otherwise: Contents


class Arrays:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._graph = arithmetic.graph

    def store(self, before: Contents, index: Value, value: Value) -> Contents:
        node = self._graph.node("store", before.node, index.form, value.form)
        return Written(node, hull(before.bounds, value.bounds), before, value, index, index)

    def fill(self, before: Contents, value: Value, start: Value, stop: Value, top: int) -> Contents:
        """No index above `top` matters.

        Later fragments see the fill exactly if it may change few elements, or may keep few. Any
        other would need a lambda, with which z3 seldom finds a model.
        """
        graph, last = self._graph, stop.shifted(-1)
        indices: Iterable[int] = ()
        if stop.high - start.low <= MAX_FILL:
            node, indices = before.node, range(start.low, stop.high)
        elif max(start.high, 0) + max(top + 1 - stop.low, 0) <= MAX_FILL:
            node = graph.node("everywhere", value.form)
            indices = chain(range(start.high), range(stop.low, top + 1))
        else:
            node = graph.local("filled", "array")
            graph.symbols[node].approximation = "the contents of an array after a long partial fill"
        for index in map(constant, indices):
            old = single(graph.node("select", before.node, index.form))
            new = graph.choose(self._between(start, index, last), value.form, old)
            node = graph.node("store", node, index.form, new)
        return Written(node, hull(before.bounds, value.bounds), before, value, start, last)

    def uniform(self, value: Value) -> Contents:
        return Uniform(self._graph.node("everywhere", value.form), value.bounds, value)

    def table(self, values: tuple[int, ...]) -> Contents:
        node = self._graph.node("everywhere", ZERO)
        for index, value in enumerate(values):
            if value:
                node = self._graph.node("store", node, number(index), number(value))
        return Table(node, (min((0, *values)), max((0, *values))), values)

    def choose(self, condition: Formula, then: Contents, otherwise: Contents) -> Contents:
        node = self._graph.node("array ite", condition, then.node, otherwise.node)
        return Merged(node, hull(then.bounds, otherwise.bounds), condition, then, otherwise)

    def read(self, array: Contents, index: Value) -> Value:
        found: dict[Contents, Value] = {}
        choices: dict[Contents, tuple[Formula, Contents | Value, Contents | Value]] = {}
        pending = [array]
        while pending:
            current = pending[-1]
            if current in choices:
                condition, *arms = choices[current]
                then, otherwise = (found[a] if isinstance(a, Contents) else a for a in arms)
                found[pending.pop()] = self._arithmetic.choose(condition, then, otherwise)
            elif current in found:
                pending.pop()
            elif isinstance(current, Written | Merged) and len(choices) < MAX_VISITS:
                choices[current] = self._look_into(current, index)
                pending += [arm for arm in choices[current][1:] if isinstance(arm, Contents)]
            else:
                found[pending.pop()] = self._element(current, index)
        return found[array]

    def _look_into(
        self, array: Written | Merged, index: Value
    ) -> tuple[Formula, Contents | Value, Contents | Value]:
        if isinstance(array, Merged):
            return array.condition, array.then, array.otherwise
        if array.first is array.last:
            hit = self._arithmetic.equal(index, array.first)
        else:
            hit = self._between(array.first, index, array.last)
        return hit, array.value, array.value if hit == TRUE else array.before

    def _between(self, first: Value, index: Value, last: Value) -> Formula:
        at_most = self._arithmetic.at_most
        return self._graph.both(at_most(first, index), at_most(index, last))

    def _element(self, array: Contents, index: Value) -> Value:
        if isinstance(array, Uniform):
            return array.value
        if isinstance(array, Table):
            index = self._arithmetic.tight(index)
            pieces = _pieces(array.values, index.low, index.high)
            if len(pieces) <= MAX_TABLE_PIECES:
                return self._arithmetic.piecewise(index, pieces)
        element = self.unknown_element(array, index.form)
        if isinstance(array, Ranged) and self._arithmetic.within(index, array.indices) == TRUE:
            return element.clamped(array.narrow)
        return element

    def unknown_element(self, array: Contents, index: Linear) -> Value:
        """A local for the element, equal to the first few others wherever the indices are."""
        if index not in array.reads:
            value = arbitrary(self._graph, "element", array.bounds)
            self.identify(array, index, value)
        return array.reads[index]

    def identify(self, array: Contents, index: Linear, element: Value) -> None:
        """Makes a symbol stand for an element."""
        graph = self._graph
        ((node, _),) = element.form.terms
        symbol = graph.symbols[node]
        selected = graph.node("select", array.node, index)
        tie = graph.node("same", node, selected)
        if isinstance(array, Written | Merged):
            # The bounds of written values hold only on the paths that wrote them.
            tie = graph.implies(graph.within(single(selected), array.bounds), tie)
        symbol.exact.append(tie)
        if isinstance(array, Ranged):
            in_use = graph.within(index, array.indices)
            symbol.lemmas.append(graph.implies(in_use, graph.within(element.form, array.narrow)))
        for other, value in islice(array.reads.items(), MAX_CONSISTENT):
            if (same := graph.equal(index, other)) != FALSE:
                symbol.lemmas.append(graph.implies(same, graph.equal(element.form, value.form)))
        array.reads[index] = element


def _pieces(values: tuple[int, ...], low: int, high: int) -> list[tuple[int, Value]]:
    """The runs of equal elements from `low` to `high`, each with its first index."""
    first, last = (min(max(end, -1), len(values)) for end in (low, high))
    runs = groupby(range(first, last + 1), lambda i: values[i] if 0 <= i < len(values) else 0)
    return [(next(indices), constant(value)) for value, indices in runs]
