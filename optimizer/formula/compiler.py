"""Compiles z3 terms into the graph."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.formula.arithmetic import Arithmetic
from absint.optimizer.formula.graph import FALSE, TRUE, Graph, Kind, Node
from absint.optimizer.rows import Linear, Relation
from absint.optimizer.terms.values import rational_of
from absint.optimizer.terms.walk import Ast, fold, sort_kind, subterms, wrap

_NUMERIC_SORTS = (z3.Z3_INT_SORT, z3.Z3_REAL_SORT)
_COMPARISONS = {
    z3.Z3_OP_LE: (Relation.LE, False),
    z3.Z3_OP_LT: (Relation.LT, False),
    z3.Z3_OP_GE: (Relation.LE, True),
    z3.Z3_OP_GT: (Relation.LT, True),
}


class Compiler:
    """Compiles a numeric term to a `Linear`, a formula to a literal, and any other to a node."""

    def __init__(self, ctx: z3.Context) -> None:
        self.graph = Graph(ctx)
        self._arithmetic = Arithmetic(self.graph)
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
        self._roots[root.ast.value] = root
        return fold(root, self._visit, self._compiled, deadline)

    def _visit(self, ast: Ast, decl: Ast | None, arguments: list[Ast]) -> Linear | int:
        if decl is None:
            result = self._foreign(ast, None, None, self._constants_under_binder(ast))
        else:
            result = self._apply(ast, decl, arguments)
        if type(result) is int:
            self.graph.sources.setdefault(result, ast)
        return result

    def _apply(self, ast: Ast, decl: Ast, arguments: list[Ast]) -> Linear | int:
        values = [self._compiled[argument.value] for argument in arguments]
        operator = self._operators.get(decl.value)
        if operator is None:
            operator = self._operators[decl.value] = z3.Z3_get_decl_kind(self.graph.ctx.ref(), decl)
        result: Linear | int | None
        if not values:
            result = self._leaf(ast, decl, operator)
        elif type(values[-1]) is not Linear:
            result = self._connective(operator, arguments, values)
        elif (result := self._comparison(operator, values)) is None:
            result = self._arithmetic.apply(operator, ast, arguments, values)
        return self._foreign(ast, decl, operator, values) if result is None else result

    def _leaf(self, ast: Ast, decl: Ast, operator: int) -> Linear | int | None:
        if operator == z3.Z3_OP_UNINTERPRETED:
            sort = sort_kind(ast, self.graph.ctx)
            if sort in _NUMERIC_SORTS:
                node = Node(Kind.VARIABLE, (), (), ast, decl)
                return Linear.variable(self.graph.add_number(node, sort == z3.Z3_INT_SORT))
            if sort == z3.Z3_BOOL_SORT:
                return self.graph.add(Node(Kind.FLAG, (), (), ast, decl))
        elif operator == z3.Z3_OP_ANUM:
            return Linear.number(rational_of(ast, self.graph.ctx))
        elif operator in (z3.Z3_OP_TRUE, z3.Z3_OP_AND):
            return TRUE
        elif operator in (z3.Z3_OP_FALSE, z3.Z3_OP_OR):
            return FALSE
        return None

    def _connective(self, operator: int, arguments: list[Ast], values: list[int]) -> int | None:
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
        if sort_kind(arguments[-1], self.graph.ctx) != z3.Z3_BOOL_SORT:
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

    def _foreign(
        self, ast: Ast, decl: Ast, operator: int | None, values: Sequence[Any]
    ) -> Linear | int:
        operands = tuple(self._arithmetic.flattened(v) for v in values if type(v) is Linear)
        children = tuple(v for v in values if type(v) is not Linear)
        node = Node(Kind.FOREIGN, children, operands, ast, decl)
        sort = sort_kind(ast, self.graph.ctx)
        self.graph.has_foreign = True
        self.graph.foreign_operators.add(operator)
        self.graph.has_recursion |= operator == z3.Z3_OP_RECURSIVE
        if sort not in _NUMERIC_SORTS:
            return self.graph.add(node)
        return self._arithmetic.foreign(node, operator, sort == z3.Z3_INT_SORT)

    def _constants_under_binder(self, ast: Ast) -> list[Any]:
        """The compiled constants, which stand in for the arguments of a quantifier."""
        terms = [term for term, _ in subterms([wrap(ast, self.graph.ctx)], into_binders=True)]
        self.graph.has_recursion |= any(z3.is_app_of(term, z3.Z3_OP_RECURSIVE) for term in terms)
        return [self._compile(term) for term in terms if z3.is_const(term)]
