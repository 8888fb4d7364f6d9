"""Where a value was found. It is turned into a model or an implicant only on request."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import z3

from absint.optimizer.formula.definitions import Case
from absint.optimizer.formula.graph import Kind, Node
from absint.optimizer.formula.terms import interpret, literal_of, numeral, term_of
from absint.optimizer.formula.valuation import ModelValuation, Valuation, is_irrational
from absint.optimizer.lp.delta import Point
from absint.optimizer.lp.polyhedron import Polyhedron
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.results import Implicant
from absint.optimizer.rows import Linear, holds
from absint.optimizer.search.problem import Region
from absint.optimizer.terms.walk import wrap


class Evidence(Protocol):
    """What a search keeps of the place where it found a value."""

    def implicant(self, form: Linear) -> Implicant: ...

    def model(self) -> z3.ModelRef | None: ...


class Witness(NamedTuple):
    """The point of `region` that `moves` lead to in `polyhedron`; without one, the model's."""

    region: Region
    polyhedron: Polyhedron | None = None
    moves: Sequence[Point] = ()

    def implicant(self, form: Linear) -> Implicant:
        region = self.region
        if region.interface:
            return region
        return Region(region.problem, region.valuation, form.coefficients)

    def model(self) -> z3.ModelRef | None:
        region, values = self.region, self.region.valuation
        if region.problem.pure:
            return _completed(region, self._numbers())
        assert isinstance(values, ModelValuation)
        numbers = self._numbers()
        if all(number == values[v] for v, number in numbers.items()):
            return values.model
        if region.problem.definitions.cases or (region.interface and region.interface.reinterprets):
            return _solved_again(region, values, numbers)
        model = values.model.translate(values.graph.ctx)
        for variable, number in numbers.items():
            if values.graph.nodes[variable].kind is Kind.VARIABLE:
                interpret(model, values.graph, variable, number)
        return model

    def _numbers(self) -> dict[int, Rational]:
        values, variables = self.region.valuation, self.region.selection.variables
        if not self.region.problem.pure:
            variables = [v for v in variables if not is_irrational(values[v])]
        if self.polyhedron is None:
            return {v: values[v] for v in variables}
        return self.polyhedron.solution(self.moves, variables)


class _Completion(Valuation):
    """Extends a point of a region to a model, by evaluating the definitions that it left out."""

    def __init__(self, region: Region, numbers: Mapping[int, Rational]) -> None:
        super().__init__(region.valuation.graph)
        assert region.problem.base is not None
        self._base = region.problem.base
        self.update(numbers)
        self.update({abs(flag): flag > 0 for flag in region.selection.flags})
        for index, cases in region.problem.definitions.cases.items():
            if index not in self:
                self._define(index, cases)

    def _define(self, index: int, cases: list[Case]) -> None:
        for _, guards, body in cases:
            if self.graph.nodes[index].kind is Kind.FLAG:
                self[index] = self[body]
            elif all(self[guard] for guard in guards):
                coefficients, _, constant, _ = self.graph.rows[body]
                rest = sum(c * self[v] for v, c in coefficients.items() if v != index)
                self[index] = quotient(constant - rest, coefficients[index])

    def _leaf(self, index: int, node: Node) -> Any:
        if node.kind is not Kind.ATOM:
            return self._base[index]
        coefficients, relation, constant, _ = self.graph.rows[index]
        return holds(Linear.of(coefficients).at(self), relation, constant)


def _completed(region: Region, numbers: Mapping[int, Rational]) -> z3.ModelRef:
    values = _Completion(region, numbers)
    model = z3.Model(values.graph.ctx)
    for index, node in enumerate(values.graph.nodes):
        if node.kind is Kind.FLAG or node.kind is Kind.VARIABLE:
            interpret(model, values.graph, index, values[index])
    return model


def _solved_again(
    region: Region, values: ModelValuation, numbers: Mapping[int, Rational]
) -> z3.ModelRef | None:
    """With the numbers and the implicant fixed, z3 only has to fill in the rest."""
    graph = values.graph
    solver = z3.SimpleSolver(ctx=graph.ctx)
    solver.add(*(literal_of(graph, c) for c in region.problem.definitions.conjuncts))
    solver.add(*region.literals, *_unmoved(region, values))
    for variable, number in numbers.items():
        solver.add(
            term_of(graph, variable) == numeral(number, variable in graph.integers, graph.ctx)
        )
    return solver.model() if solver.check() == z3.sat else None


def _unmoved(region: Region, values: ModelValuation) -> Iterator[z3.BoolRef]:
    """Bit-vector constants keep their values, which may have been hard to find."""
    for index in region.selection.foreign:
        term = wrap(values.graph.nodes[abs(index)].ast, values.graph.ctx)
        if z3.is_bv(term) and z3.is_const(term):
            yield term == values.model.eval(term, model_completion=True)
