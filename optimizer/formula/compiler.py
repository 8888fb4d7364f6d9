"""Compiles z3 terms into the graph."""

from collections.abc import Sequence
from itertools import combinations
from operator import neg
from typing import Any

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.formula.arithmetic import Arithmetic
from absint.optimizer.formula.graph import FALSE, TRUE, Graph, Kind, Node
from absint.optimizer.rationals import quotient, rational
from absint.optimizer.rows import Linear, Relation
from absint.optimizer.terms.native import pointer
from absint.optimizer.terms.values import rational_of
from absint.optimizer.terms.walk import Ast, postorder, sort_kind, subterms, wrap

_AND, _OR, _NOT = z3.Z3_OP_AND, z3.Z3_OP_OR, z3.Z3_OP_NOT
_NUMERIC_SORTS = (z3.Z3_INT_SORT, z3.Z3_REAL_SORT)
_COMPARISONS = {
    z3.Z3_OP_LE: (Relation.LE, False),
    z3.Z3_OP_LT: (Relation.LT, False),
    z3.Z3_OP_GE: (Relation.LE, True),
    z3.Z3_OP_GT: (Relation.LT, True),
}
_PSEUDO_BOOLEAN = {
    z3.Z3_OP_PB_AT_MOST: (Relation.LE, 1),
    z3.Z3_OP_PB_AT_LEAST: (Relation.LE, -1),
    z3.Z3_OP_PB_LE: (Relation.LE, 1),
    z3.Z3_OP_PB_GE: (Relation.LE, -1),
    z3.Z3_OP_PB_EQ: (Relation.EQ, 1),
}


class Compiler:
    """Compiles a numeric term to a `Linear`, a formula to a literal, and any other to a node."""

    def __init__(self, ctx: z3.Context) -> None:
        self.graph = Graph(ctx)
        self._arithmetic = Arithmetic(self.graph)
        self._compiled: dict[int, Any] = {}
        self._operators: dict[int | None, int] = {}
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
        compiled, operators, graph = self._compiled, self._operators, self.graph
        if root.ast.value in compiled:
            return compiled[root.ast.value]
        conjunction, compare, sources = graph.conjunction, self._arithmetic.compare, graph.sources
        lookup = compiled.__getitem__
        result: Linear | int
        for term, decl, parts in postorder(root, compiled, deadline):
            operator = operators.get(decl)
            if operator is None and decl is not None:
                operator = operators[decl] = z3.Z3_get_decl_kind(graph.ctx.ref(), pointer(decl))
            if operator == _AND:
                result = conjunction([*map(lookup, parts)])
            elif operator == _OR:
                result = -conjunction([*map(neg, map(lookup, parts))])
            elif operator == _NOT:
                result = -compiled[parts[0]]
            elif operator in _COMPARISONS and len(parts) == 2:
                relation, swapped = _COMPARISONS[operator]
                result = compare(compiled[parts[swapped]], relation, compiled[parts[not swapped]])
            elif operator is None:
                ast = pointer(term)
                result = self._foreign(ast, None, None, self._constants_under_binder(ast))
            else:
                result = self._apply(pointer(term), pointer(decl), operator, parts)
            compiled[term] = result
            if type(result) is int and result not in sources:
                sources[result] = term
        return compiled[root.ast.value]

    def _apply(self, ast: Ast, decl: Ast, operator: int, parts: Sequence[int]) -> Linear | int:
        values = [self._compiled[part] for part in parts]
        result: Linear | int | None
        if not values:
            result = self._leaf(ast, decl, operator)
        elif operator in _PSEUDO_BOOLEAN:
            result = self._pseudo_boolean(wrap(ast, self.graph.ctx), operator)
        elif type(values[-1]) is not Linear:
            result = self._connective(operator, pointer(parts[-1]), values)
        elif (result := self._comparison(operator, values)) is None:
            result = self._arithmetic.apply(operator, ast, pointer(parts[0]), values)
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
        elif operator == z3.Z3_OP_TRUE:
            return TRUE
        elif operator == z3.Z3_OP_FALSE:
            return FALSE
        return None

    def _connective(self, operator: int, last: Ast, values: list[int]) -> int | None:
        graph = self.graph
        if operator == z3.Z3_OP_IMPLIES and len(values) == 2:
            return -graph.conjunction((values[0], -values[1]))
        if sort_kind(last, self.graph.ctx) != z3.Z3_BOOL_SORT:
            return None
        match operator, values:
            case z3.Z3_OP_EQ | z3.Z3_OP_IFF, [left, right]:
                return graph.equivalence(left, right)
            case z3.Z3_OP_XOR | z3.Z3_OP_DISTINCT, [left, right]:
                return -graph.equivalence(left, right)
            case z3.Z3_OP_ITE, _:
                return graph.add(Node(Kind.ITE, tuple(values)))
        return None

    def _pseudo_boolean(self, formula: z3.ExprRef, operator: int) -> int:
        """A row over `ite(member, 1, 0)` for each member."""
        relation, sign = _PSEUDO_BOOLEAN[operator]
        bound, *weights = [quotient(rational(str(p)), -sign) for p in formula.decl().params()]
        one, zero = z3.IntVal(1, formula.ctx), z3.IntVal(0, formula.ctx)
        members = [self._compile(z3.If(member, one, zero)) for member in formula.children()]
        total = Linear.combination(zip(members, weights or [-sign] * len(members), strict=True))
        return self._arithmetic.compare(Linear.number(bound), relation, total)

    def _comparison(self, operator: int, forms: list[Linear]) -> int | None:
        compare = self._arithmetic.compare
        if operator == z3.Z3_OP_EQ and len(forms) == 2:
            return compare(forms[0], Relation.EQ, forms[1])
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
