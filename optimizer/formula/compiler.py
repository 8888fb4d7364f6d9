"""Walks each z3 term once, without recursion, into the graph."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.formula import native
from absint.optimizer.formula.arithmetic import Arithmetic
from absint.optimizer.formula.graph import FALSE, TRUE, Graph, Kind, Node
from absint.optimizer.lp.rows import Linear, Relation

_NUMERIC_SORTS = (z3.Z3_INT_SORT, z3.Z3_REAL_SORT)
_COMPARISONS = {
    z3.Z3_OP_LE: (Relation.LE, False),
    z3.Z3_OP_LT: (Relation.LT, False),
    z3.Z3_OP_GE: (Relation.LE, True),
    z3.Z3_OP_GT: (Relation.LT, True),
}


class Compiler:
    """A numeric term becomes a `Linear`, a formula a literal, and any other term a node id."""

    def __init__(self, ctx: z3.Context) -> None:
        self.graph = Graph(ctx)
        self._arithmetic = Arithmetic(self.graph)
        self._context: int = ctx.ref().value
        self._compiled: dict[int, Any] = {}
        self._operators: dict[int, int] = {}
        self._roots: dict[int, z3.ExprRef] = {}  # Keeps every address in the caches alive.

    def literal(self, formula: z3.BoolRef, deadline: Deadline | None = None) -> int:
        literal: int = self._compile(formula, deadline)
        return literal

    def linear(self, term: z3.ArithRef, deadline: Deadline | None = None) -> Linear:
        return self._arithmetic.flattened(self._compile(term, deadline))

    def is_linear(self, form: Linear) -> bool:
        return self._arithmetic.nonlinear.isdisjoint(form.coefficients)

    def _compile(self, root: z3.ExprRef, deadline: Deadline | None = None) -> Any:
        compiled, context, sources = self._compiled, self._context, self.graph.sources
        arity, argument = native.app_arity, native.app_argument
        top = root.ast.value
        if top in compiled:
            return compiled[top]
        self._roots[top] = root
        pending: list[Any] = [top]
        while pending:
            item = pending.pop()
            if type(item) is tuple:
                address, decl, arguments = item
                values = [compiled[a] for a in arguments]
                result = compiled[address] = self._apply(address, decl, arguments, values)
                if type(result) is int and result not in sources:
                    sources[result] = address
                if deadline and not len(compiled) & 1023:
                    deadline.poll()
            elif item not in compiled:
                decl = native.app_decl(context, item)
                arguments = (
                    [argument(context, item, i) for i in range(arity(context, item))]
                    if decl
                    else self._constants_under_binder(item)
                )
                pending.append((item, decl, arguments))
                pending += [a for a in reversed(arguments) if a not in compiled]
        return compiled[top]

    def _apply(
        self, address: int, decl: int | None, arguments: list[int], values: list[Any]
    ) -> Any:
        if decl is None:
            return self._foreign(address, 0, values)
        operator = self._operators.get(decl)
        if operator is None:
            operator = self._operators[decl] = native.decl_kind(self._context, decl)
        result: Linear | int | None
        if not values:
            result = self._leaf(address, decl, operator)
        elif type(values[-1]) is not Linear:
            result = self._connective(operator, arguments, values)
        elif (result := self._comparison(operator, values)) is None:
            result = self._arithmetic.apply(operator, address, arguments, values)
        return self._foreign(address, decl, values) if result is None else result

    def _sort(self, address: int) -> int:
        return native.sort_kind_of(self.graph.ctx, address)

    def _leaf(self, address: int, decl: int, operator: int) -> Linear | int | None:
        if operator == z3.Z3_OP_UNINTERPRETED:
            sort = self._sort(address)
            if sort in _NUMERIC_SORTS:
                node = Node(Kind.VARIABLE, (), (), address, decl)
                return Linear({self.graph.add_number(node, sort == z3.Z3_INT_SORT): 1})
            if sort == z3.Z3_BOOL_SORT:
                return self.graph.add(Node(Kind.FLAG, (), (), address, decl))
        elif operator == z3.Z3_OP_ANUM:
            return Linear({}, native.numeral(self._context, address))
        elif operator in (z3.Z3_OP_TRUE, z3.Z3_OP_AND):
            return TRUE
        elif operator in (z3.Z3_OP_FALSE, z3.Z3_OP_OR):
            return FALSE
        return None

    def _connective(self, operator: int, arguments: list[int], values: list[int]) -> int | None:
        graph = self.graph
        match operator:
            case z3.Z3_OP_IMPLIES if len(values) == 2:
                return -graph.conjunction((values[0], -values[1]))
            case z3.Z3_OP_AND:
                return graph.conjunction(values)
            case z3.Z3_OP_NOT:
                return -values[0]
            case z3.Z3_OP_OR:
                return -graph.conjunction([-literal for literal in values])
        if self._sort(arguments[-1]) != z3.Z3_BOOL_SORT:
            return None
        match operator, values:
            case z3.Z3_OP_EQ | z3.Z3_OP_IFF, [left, right]:
                return graph.equivalence(left, right)
            case z3.Z3_OP_XOR | z3.Z3_OP_DISTINCT, [left, right]:
                return -graph.equivalence(left, right)
            case z3.Z3_OP_ITE, _:
                return graph.add(Node(Kind.ITE, tuple(values)))
        return None

    def _comparison(self, operator: int, forms: list[Linear]) -> int | None:
        compare = self._arithmetic.compare
        if operator == z3.Z3_OP_EQ and len(forms) == 2:
            return compare(forms[0], Relation.EQ, forms[1])
        if operator in _COMPARISONS and len(forms) == 2:
            relation, swapped = _COMPARISONS[operator]
            return compare(forms[swapped], relation, forms[not swapped])
        if operator == z3.Z3_OP_DISTINCT:
            pairs = combinations(forms, 2)
            return self.graph.conjunction([-compare(a, Relation.EQ, b) for a, b in pairs])
        return None

    def _foreign(self, address: int, decl: int, values: Sequence[Any]) -> Linear | int:
        operands = tuple(self._arithmetic.flattened(v) for v in values if type(v) is Linear)
        children = tuple(v for v in values if type(v) is not Linear)
        node = Node(Kind.FOREIGN, children, operands, address, decl)
        sort = self._sort(address)
        self.graph.has_foreign = True
        self.graph.has_recursion |= self._operators.get(decl) == z3.Z3_OP_RECURSIVE
        if sort not in _NUMERIC_SORTS:
            return self.graph.add(node)
        return self._arithmetic.foreign(node, self._operators.get(decl), sort == z3.Z3_INT_SORT)

    def _constants_under_binder(self, address: int) -> list[int]:
        """They stand in for the arguments of a quantifier, whose body is not compiled."""
        constants, seen = [], set()
        pending = [native.wrap(address, self.graph.ctx)]
        while pending:
            term = pending.pop()
            if term.get_id() not in seen:
                seen.add(term.get_id())
                if z3.is_app_of(term, z3.Z3_OP_RECURSIVE):
                    self.graph.has_recursion = True
                if z3.is_const(term):
                    constants.append(term.ast.value)
                elif not z3.is_var(term):
                    pending += term.children()
        return constants
