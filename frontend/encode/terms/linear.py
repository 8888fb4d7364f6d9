"""Linear forms over the nodes of a graph, in one normal form."""

from collections.abc import Iterable
from typing import NamedTuple

Terms = tuple[tuple[int, int], ...]
"""Pairs of a node and its coefficient, which is not 0, in the order of the nodes."""


class Linear(NamedTuple):
    terms: Terms
    constant: int = 0

    def plus(self, other: "Linear", factor: int = 1) -> "Linear":
        """`self + factor * other`."""
        constant = self.constant + factor * other.constant
        if not other.terms:
            return Linear(self.terms, constant)
        total = dict(self.terms)
        for node, coefficient in other.terms:
            if result := total.get(node, 0) + factor * coefficient:
                total[node] = result
            else:
                total.pop(node, None)
        return Linear(tuple(sorted(total.items())), constant)

    def minus(self, other: "Linear") -> "Linear":
        return self.plus(other, -1)

    def times(self, factor: int) -> "Linear":
        if not factor:
            return ZERO
        return Linear(tuple([(n, c * factor) for n, c in self.terms]), self.constant * factor)

    def shifted(self, amount: int) -> "Linear":
        return Linear(self.terms, self.constant + amount)


def number(value: int) -> Linear:
    return Linear((), value)


def single(node: int) -> Linear:
    return Linear(((node, 1),), 0)


def combination(parts: Iterable[tuple[Linear, int]]) -> Linear:
    total = ZERO
    for part, factor in parts:
        total = total.plus(part, factor)
    return total


ZERO = number(0)
ONE = number(1)
