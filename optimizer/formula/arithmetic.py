"""Arithmetic operators as linear forms. `ite`, `abs`, `div`, `mod` and `to_int` get a variable."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from math import prod
from typing import Any

import z3

from absint.optimizer.formula import native
from absint.optimizer.formula.graph import TRUE, Graph, Kind, Node
from absint.optimizer.lp.rows import Linear, Rational, Relation, add_scaled, combine, quotient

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
        self, operator: int, address: int, arguments: list[int], values: list[Any]
    ) -> Linear | int | None:
        """The term at `address`, whose last argument is numeric. None if it is not linear."""
        first, last = values[0], values[-1]
        match operator:
            case z3.Z3_OP_ADD:
                return self._short(combine(*[(1, form) for form in values]))
            case z3.Z3_OP_SUB:
                return self._short(combine((1, first), *[(-1, form) for form in values[1:]]))
            case z3.Z3_OP_UMINUS:
                return combine((-1, first))
            case z3.Z3_OP_TO_REAL:
                return combine((1, first))
            case z3.Z3_OP_MUL:
                return _product(values)
            case z3.Z3_OP_ITE:
                return self._choice(first, values[1], last, address)
            case z3.Z3_OP_ABS:
                negative = self.compare(first, Relation.LT, Linear({}))
                return self._choice(negative, combine((-1, first)), first, address)
            case z3.Z3_OP_TO_INT:
                return self._floor(first, arguments[0], 0)
            case z3.Z3_OP_IS_INT:
                return self.compare(first, Relation.LE, self._floor(first, arguments[0], 0))
        if len(values) != 2 or last.coefficients or not last.constant:
            return None
        if operator == z3.Z3_OP_DIV:
            return combine((quotient(1, last.constant), first))
        if operator in _DIVISIONS:
            return self._division(operator, first, arguments[0], int(last.constant))
        return None

    def compare(self, left: Linear, relation: Relation, right: Linear) -> int:
        difference = dict(left.coefficients)
        add_scaled(difference, right.coefficients, -1)
        form = Linear(difference, left.constant - right.constant)
        return self._graph.atom(self.flattened(form) if self._named else form, relation)

    def foreign(self, node: Node, operator: int | None, integer: bool) -> Linear:
        variable = self._graph.add_number(node, integer)
        if operator in _NONLINEAR:
            self.nonlinear.add(variable)
        return Linear({variable: 1})

    def flattened(self, form: Linear) -> Linear:
        """`form` without names of long sums."""
        names = [v for v in form.coefficients if v < 0]
        if not names:
            return form
        total, constant = dict(form.coefficients), form.constant
        heapify(names)
        while names:
            name = heappop(names)  # The newest, which no remaining sum mentions.
            if factor := total.pop(name, 0):
                part = self._named[~name]
                add_scaled(total, part.coefficients, factor)
                constant += factor * part.constant
                for variable in part.coefficients:
                    if variable < 0:
                        heappush(names, variable)
        return Linear(total, constant)

    def _short(self, form: Linear) -> Linear:
        if len(form.coefficients) <= _LONGEST_COPIED:
            return form
        self._named.append(form)
        return Linear({-len(self._named): 1})

    def _choice(self, condition: int, then: Linear, otherwise: Linear, address: int) -> Linear:
        if abs(condition) == TRUE:
            return then if condition == TRUE else otherwise
        sort = native.sort_kind_of(self._graph.ctx, address)
        operands = (self.flattened(then), self.flattened(otherwise))
        return self._defined(
            self._graph.choice(condition, operands, address, sort == z3.Z3_INT_SORT)
        )

    def _floor(self, form: Linear, address: int, divisor: int) -> Linear:
        if (address, divisor) not in self._floors:
            operand = combine((quotient(1, divisor or 1), self.flattened(form)))
            self._floors[address, divisor] = (
                self._defined(self._graph.floor(operand, address, divisor))
                if operand.coefficients
                else Linear({}, int(operand.constant // 1))
            )
        return self._floors[address, divisor]

    def _division(self, operator: int, dividend: Linear, address: int, divisor: int) -> Linear:
        """SMT-LIB's `mod` is never negative, and z3's `rem` has the sign of the divisor."""
        sign = 1 if divisor > 0 else -1
        floor = self._floor(dividend, address, abs(divisor))
        if operator == z3.Z3_OP_IDIV:
            return combine((sign, floor))
        modulus = combine((1, dividend), (-abs(divisor), floor))
        return modulus if operator == z3.Z3_OP_MOD else combine((sign, modulus))

    def _defined(self, variable: int) -> Linear:
        node = self._graph.nodes[variable]
        assert node.kind in (Kind.CHOICE, Kind.FLOOR)
        if any(not self.nonlinear.isdisjoint(form.coefficients) for form in node.operands):
            self.nonlinear.add(variable)
        return Linear({variable: 1})


def _product(factors: list[Linear]) -> Linear | None:
    unknowns = [form for form in factors if form.coefficients]
    if len(unknowns) > 1:
        return None
    scale: Rational = prod(form.constant for form in factors if not form.coefficients)
    return combine((scale, unknowns[0])) if unknowns else Linear({}, scale)
