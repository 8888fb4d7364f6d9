"""Arithmetic operators as linear forms. `ite`, `abs`, `div`, `mod` and `to_int` get a variable."""

from heapq import heapify, heappop, heappush
from typing import Any

import z3

from absint.optimizer.formula.graph import TRUE, Graph, Kind, Node
from absint.optimizer.linear import add_scaled
from absint.optimizer.rationals import quotient
from absint.optimizer.rows import Linear, Relation, Row
from absint.optimizer.terms.operators import linear_operation
from absint.optimizer.terms.walk import Ast, sort_kind

_DIVISIONS = (z3.Z3_OP_IDIV, z3.Z3_OP_MOD, z3.Z3_OP_REM)
_NONLINEAR = (z3.Z3_OP_MUL, z3.Z3_OP_DIV, z3.Z3_OP_POWER, z3.Z3_OP_AGNUM, *_DIVISIONS)
# A longer sum gets a negative id as its name. Copying it into each sum around it is quadratic.
_LONGEST_COPIED = 48


class Arithmetic:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._named: list[Linear] = []
        self._floors: dict[tuple[int, int], Linear] = {}
        self.nonlinear: set[int] = set()
        """The variables whose value is, or may be, a product or a quotient of unknowns."""

    def apply(
        self, operator: int, ast: Ast, argument: Ast, values: list[Any]
    ) -> Linear | int | None:
        """The form or literal of a term with a numeric last argument; None if it is not linear.

        `argument` is its first one.
        """
        first, last = values[0], values[-1]
        if form := linear_operation(operator, values):
            return self._short(form)
        match operator:
            case z3.Z3_OP_ITE:
                return self._choice(first, values[1], last, ast)
            case z3.Z3_OP_ABS:
                negative = self.compare(first, Relation.LT, Linear())
                return self._choice(negative, -first, first, ast)
            case z3.Z3_OP_TO_INT:
                return self._floor(first, argument, 0)
            case z3.Z3_OP_IS_INT:
                return self.compare(first, Relation.LE, self._floor(first, argument, 0))
        if len(values) != 2 or last.coefficients or not last.constant:
            return None
        if operator == z3.Z3_OP_DIV:
            return Linear.combination([(first, quotient(1, last.constant))])
        if operator in _DIVISIONS:
            return self._division(operator, first, argument, int(last.constant))
        return None

    def compare(self, left: Linear, relation: Relation, right: Linear) -> int:
        coefficients, constant = dict(left.terms), right.constant - left.constant
        if right.terms:
            add_scaled(coefficients, right.terms, -1)
        if self._named:
            return self._graph.atom(self.flattened(Linear.of(coefficients, -constant)), relation)
        return self._graph.atom_of(Row(coefficients, relation, constant))

    def foreign(self, node: Node, operator: int | None, integer: bool) -> Linear:
        variable = self._graph.add_number(node, integer)
        if operator in _NONLINEAR:
            self.nonlinear.add(variable)
        return Linear.variable(variable)

    def flattened(self, form: Linear) -> Linear:
        """`form` without names of long sums."""
        names = [v for v, _ in form.terms if v < 0]
        if not names:
            return form
        total, constant = form.coefficients, form.constant
        heapify(names)
        while names:
            name = heappop(names)  # The newest, which no remaining sum mentions.
            if factor := total.pop(name, 0):
                part = self._named[~name]
                add_scaled(total, part.terms, factor)
                constant += factor * part.constant
                for variable, _ in part.terms:
                    if variable < 0:
                        heappush(names, variable)
        return Linear.of(total, constant)

    def _short(self, form: Linear) -> Linear:
        if len(form.terms) <= _LONGEST_COPIED:
            return form
        self._named.append(form)
        return Linear.variable(-len(self._named))

    def _choice(self, condition: int, then: Linear, otherwise: Linear, ast: Ast) -> Linear:
        if abs(condition) == TRUE:
            return then if condition == TRUE else otherwise
        sort = sort_kind(ast, self._graph.ctx)
        operands = (self.flattened(then), self.flattened(otherwise))
        return self._defined(self._graph.choice(condition, operands, ast, sort == z3.Z3_INT_SORT))

    def _floor(self, form: Linear, ast: Ast, divisor: int) -> Linear:
        key = ast.value, divisor
        if key not in self._floors:
            operand = self.flattened(form).times(quotient(1, divisor or 1))
            self._floors[key] = (
                self._defined(self._graph.floor(operand, ast, divisor))
                if operand.terms
                else Linear.number(int(operand.constant // 1))
            )
        return self._floors[key]

    def _division(self, operator: int, dividend: Linear, ast: Ast, divisor: int) -> Linear:
        """`div`, `mod`, which is never negative, or z3's `rem`, which has the divisor's sign."""
        sign = 1 if divisor > 0 else -1
        floor = self._floor(dividend, ast, abs(divisor))
        if operator == z3.Z3_OP_IDIV:
            return floor.times(sign)
        modulus = dividend.plus(floor, -abs(divisor))
        return modulus if operator == z3.Z3_OP_MOD else modulus.times(sign)

    def _defined(self, variable: int) -> Linear:
        node = self._graph.nodes[variable]
        assert node.kind in (Kind.CHOICE, Kind.FLOOR)
        if any(not self.nonlinear.isdisjoint(form.coefficients) for form in node.operands):
            self.nonlinear.add(variable)
        return Linear.variable(variable)
