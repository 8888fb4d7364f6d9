"""From the graph back to z3 terms."""

from collections.abc import Callable, Mapping
from functools import partial

import z3

from absint.optimizer.formula.graph import TRUE, Graph, Kind
from absint.optimizer.rationals import Rational, text
from absint.optimizer.rows import Row
from absint.optimizer.terms import build
from absint.optimizer.terms.native import pointer
from absint.optimizer.terms.walk import wrap


def term_of(graph: Graph, index: int) -> z3.ExprRef:
    """The term of a flag, an atom, a variable or a foreign node."""
    node = graph.nodes[index]
    if node.kind is Kind.ATOM:
        return formula_of(graph, graph.rows[index])
    term = wrap(node.ast, graph.ctx)
    if node.kind is Kind.FLOOR:
        return term / node.divisor if node.divisor else z3.ToInt(term)
    return term


def literal_of(graph: Graph, literal: int) -> z3.BoolRef:
    """The formula of a literal, as the caller wrote it where that is known."""
    if literal in graph.sources:
        return z3.BoolRef(pointer(graph.sources[literal]), graph.ctx)
    if abs(literal) == TRUE:
        return z3.BoolVal(literal == TRUE, graph.ctx)
    if literal < 0 or -literal in graph.sources:
        return z3.Not(literal_of(graph, -literal))
    return formula_of(graph, graph.rows[literal])


def numeral(number: Rational, integer: bool, ctx: z3.Context) -> z3.ArithRef:
    return (z3.IntVal if integer else z3.RealVal)(text(number), ctx)


def interpret(model: z3.ModelRef, graph: Graph, index: int, value: Rational | bool) -> None:
    """Give a flag or a plain variable its value in `model`."""
    node = graph.nodes[index]
    if node.kind is Kind.FLAG:
        constant = z3.BoolVal(value, graph.ctx)
    else:
        constant = numeral(value, index in graph.integers, graph.ctx)
    z3.Z3_add_const_interp(graph.ctx.ref(), model.model, node.decl, constant.ast)


def sum_of(graph: Graph, coefficients: Mapping[int, Rational], integer: bool) -> z3.ArithRef:
    summands = []
    for variable, factor in coefficients.items():
        term = term_of(graph, variable)
        if not integer and variable in graph.integers:
            term = z3.ToReal(term)
        summands.append(build.scaled(factor, term))
    return build.total(summands) if summands else numeral(0, integer, graph.ctx)


def is_integral(graph: Graph, coefficients: Mapping[int, Rational]) -> bool:
    """Whether the sum can be written as a term of sort Int."""
    return all(v in graph.integers and c.denominator == 1 for v, c in coefficients.items())


def formula_of(graph: Graph, row: Row) -> z3.BoolRef:
    integer = is_integral(graph, row.coefficients) and row.constant.denominator == 1
    left = sum_of(graph, row.coefficients, integer)
    return build.compared(left, row.relation.value, row.constant)


class Formulas:
    """Builds the formulas of literals from the graph alone, with `atom` for those of atoms."""

    def __init__(self, graph: Graph, atom: Callable[[int], z3.BoolRef] | None = None) -> None:
        self._graph = graph
        self._atom = atom or partial(literal_of, graph)
        self._formulas: dict[int, z3.BoolRef] = {}

    def of(self, root: int) -> z3.BoolRef:
        formulas, nodes, pending = self._formulas, self._graph.nodes, [root]
        while pending:
            literal = pending.pop()
            if literal not in formulas:
                node = nodes[abs(literal)]
                parts = () if node.kind is Kind.ATOM else node.children
                if node.kind is Kind.AND and literal < 0:
                    parts = tuple(-part for part in parts)
                if missing := [part for part in parts if part not in formulas]:
                    pending += [literal, *missing]
                else:
                    formulas[literal] = self._joined(literal, [formulas[part] for part in parts])
        return formulas[root]

    def _joined(self, literal: int, parts: list[z3.BoolRef]) -> z3.BoolRef:
        match self._graph.nodes[abs(literal)].kind:
            case Kind.ATOM:
                return self._atom(literal)
            case Kind.AND:
                return (build.all_of if literal > 0 else build.any_of)(self._graph.ctx, parts)
            case Kind.IFF:
                formula = build.equal(*parts)
            case Kind.ITE:
                formula = z3.If(*parts)
            case _:
                formula = term_of(self._graph, abs(literal))
        return formula if literal > 0 else z3.Not(formula)
