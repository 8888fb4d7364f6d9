"""The values of literals and variables under a model, each computed when first needed."""

from math import nan
from typing import Any

import z3

from absint.optimizer.deadline import Interrupted
from absint.optimizer.formula.graph import Graph, Kind, Node
from absint.optimizer.formula.terms import term_of
from absint.optimizer.rationals import Rational
from absint.optimizer.rows import holds
from absint.optimizer.terms.native import interpretation, pointer
from absint.optimizer.terms.values import rational_of, truth_of

_DEEPEST = 60
IRRATIONAL = nan
"""Stands for an algebraic number. Any sum with it is unequal to itself."""


def is_irrational(number: Rational) -> bool:
    return bool(number != number)


class _TooDeep(Exception):
    def __init__(self, key: int) -> None:
        self.key = key


class Valuation(dict[int, Any]):
    """Maps a literal to its truth and a variable to its number. Subclasses give the leaves.

    It recurses, which is fast, but only so far: then it unwinds and does the deep node first.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._depth = 0

    def _leaf(self, index: int, node: Node) -> Any:
        """The value of a flag, an atom, a plain variable or a foreign term."""
        raise NotImplementedError

    def __missing__(self, key: int) -> Any:
        index = abs(key)
        node = self.graph.nodes[index]
        if index in self:
            value = self[index]
        elif not node.children:
            value = self[index] = node.kind is Kind.AND or self._leaf(index, node)
        elif self._depth:
            value = self._descend(index)
        else:
            value = self._from_the_top(index)
        if key < 0:
            value = self[key] = not value
        return value

    def _from_the_top(self, index: int) -> Any:
        pending = [index]
        while pending:
            try:
                self._descend(pending[-1])
                pending.pop()
            except _TooDeep as deep:
                pending.append(deep.key)
            finally:
                self._depth = 0
        return self[index]

    def _descend(self, index: int) -> Any:
        if self._depth > _DEEPEST:
            raise _TooDeep(index)
        self._depth += 1
        value = self[index] = self._compute(index, self.graph.nodes[index])
        self._depth -= 1
        return value

    def _compute(self, index: int, node: Node) -> Any:
        children = node.children
        match node.kind:
            case Kind.AND:
                return all(map(self.__getitem__, children))
            case Kind.IFF:
                return self[children[0]] == self[children[1]]
            case Kind.ITE:
                return self[children[1 if self[children[0]] else 2]]
            case Kind.CHOICE:
                return node.operands[0 if self[children[0]] else 1].at(self)
            case Kind.FLOOR if not is_irrational(number := node.operands[0].at(self)):
                return int(number // 1)
        return self._leaf(index, node)


class ModelValuation(Valuation):
    """The values in a z3 model. What it leaves open is false or zero, as in model completion."""

    def __init__(self, graph: Graph, model: z3.ModelRef) -> None:
        super().__init__(graph)
        self.model = model
        self._handles = graph.ctx.ref().value, model.model.value
        self._constants: dict[int, Any] = {}  # by address: z3 shares equal values

    def _leaf(self, index: int, node: Node) -> Any:
        kind = node.kind
        if kind is Kind.FLAG or kind is Kind.VARIABLE:
            if not (value := interpretation(*self._handles, node.decl.value)):
                return False if kind is Kind.FLAG else 0
            if (known := self._constants.get(value)) is None:
                read = truth_of if kind is Kind.FLAG else rational_of
                known = self._constants[value] = read(pointer(value), self.graph.ctx)
            if known is not None:
                return known
        elif kind is Kind.ATOM:
            coefficients, relation, constant, _ = self.graph.rows[index]
            total = 0
            for variable, factor in coefficients.items():
                total += factor * self[variable]
            if total == total:
                return holds(total, relation, constant)
        return self._ask_z3(index)

    def _ask_z3(self, index: int) -> Any:
        value = self.model.eval(term_of(self.graph, index), model_completion=True)
        if z3.is_true(value) or z3.is_false(value):
            return z3.is_true(value)
        if z3.is_algebraic_value(value):
            return IRRATIONAL
        number = rational_of(value.ast, value.ctx) if z3.is_arith(value) else None
        if number is None:
            raise Interrupted  # The model does not decide it, as with a quantified formula.
        return number
