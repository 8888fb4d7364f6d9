"""A solver for difference logic, where every atom bounds `x` or `x - y`.

z3 decides it on a graph, faster than by simplex, and faster again if all weights are whole.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import lcm
from typing import NamedTuple

import z3

from absint.optimizer.deadline import Deadline, Interrupted
from absint.optimizer.formula.compiler import Compiler
from absint.optimizer.formula.graph import Graph, Kind
from absint.optimizer.formula.terms import Formulas, interpret, literal_of, term_of
from absint.optimizer.formula.valuation import ModelValuation
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.rows import ORIGIN, Relation, difference_of
from absint.optimizer.search.oracle import Oracle
from absint.optimizer.search.reduction import Reduction
from absint.optimizer.terms import build
from absint.optimizer.terms.values import holds, rational_of

BELLMAN_FORD, _FLOYD_WARSHALL = 1, 3
_LARGEST_SCALE = 10**18
# z3 keeps a number below this in a machine word, and sums of weights should stay there.
_SMALL = 2**31 // 64
_CONNECTIVES = (Kind.FLAG, Kind.AND, Kind.IFF, Kind.ITE)


class Network(NamedTuple):
    """A cone in difference logic over one sort."""

    variables: list[int]
    flags: list[int]
    atoms: int
    integer: bool
    scale: int
    """Makes every weight whole."""


def network_of(graph: Graph, cone: Iterable[int]) -> Network | None:
    """The cone as difference logic, if it is. With an equality, the simplex does better."""
    variables, flags, denominators = [], [], []
    for index in sorted(cone):
        kind = graph.nodes[index].kind
        if kind is Kind.VARIABLE:
            variables.append(index)
        elif kind is Kind.FLAG:
            flags.append(index)
        elif kind is Kind.ATOM:
            row = graph.rows[index]
            edge = difference_of(row.coefficients.items())
            if edge is None or row.relation is Relation.EQ:
                return None
            denominators.append(int(quotient(row.constant, edge.factor).denominator))
        elif kind not in _CONNECTIVES:
            return None
    sorts = {variable in graph.integers for variable in variables}
    if len(sorts) > 1:
        return None
    scale = lcm(*set(denominators))
    return Network(
        variables, flags, len(denominators), any(sorts), scale if scale <= _LARGEST_SCALE else 1
    )


def as_differences(
    ctx: z3.Context, formulas: Sequence[z3.BoolRef], deadline: Deadline
) -> list[z3.BoolRef] | None:
    """Equivalent formulas whose atoms bound `x` or `x - y`, all of one sort; or None."""
    compiler, normal = Compiler(ctx), []
    for formula in formulas:
        deadline.poll()
        normal.append(z3.simplify(formula, arith_lhs=True, eq2ineq=True, blast_distinct=True))
        compiler.literal(normal[-1], deadline)
    return normal if network_of(compiler.graph, range(len(compiler.graph.nodes))) else None


class DifferenceOracle(Oracle):
    """A solver for conjuncts whose reduction is a network. z3 sees that, with scaled variables."""

    def __init__(
        self,
        like: Oracle,
        compiler: Compiler,
        network: Network,
        conjuncts: Sequence[int],
        reduction: Reduction,
    ) -> None:
        # A matrix of distances pays if it has fewer cells than there are atoms, and short ones.
        dense = network.atoms > len(network.variables) ** 2 and network.scale < _SMALL
        method = _FLOYD_WARSHALL if dense else BELLMAN_FORD
        super().__init__(like.ctx, like.statistics, like.effort, linear=False)
        self.solver.set("arith.solver", method, "relevancy", 0)
        self._compiler, self._graph, self._network = compiler, compiler.graph, network
        self._origin = (z3.FreshInt if network.integer else z3.FreshReal)("origin", self.ctx)
        self._terms = {v: term_of(self._graph, v) for v in network.variables}
        self._terms[ORIGIN] = self._origin
        self._differences: dict[tuple[int, int], z3.ArithRef] = {}
        self._reduction, self._formula = reduction, Formulas(self._graph, self._atom).of
        self._stated = build.all_of(self.ctx, [literal_of(self._graph, c) for c in conjuncts])
        self._asked: list[z3.BoolRef] = []
        self.add([self._formula(conjunct) for conjunct in reduction.conjuncts])

    def check(self, guards: Sequence[z3.BoolRef], deadline: Deadline) -> bool:
        asked = {guard.ast.value for guard in guards}
        self._asked = [formula for formula, g in self._guards.values() if g.ast.value in asked]
        return super().check(guards, deadline)

    def model(self) -> z3.ModelRef:
        """The model, unscaled and checked against the formulas as they were given."""
        graph, scaled = self._graph, ModelValuation(self._graph, super().model())
        origin = scaled.model.eval(self._origin, model_completion=True)
        offset = rational_of(origin.ast, self.ctx)
        model = z3.Model(self.ctx)
        values: defaultdict[int, Rational] = defaultdict(int)
        for variable in self._network.variables:
            values[variable] = quotient(scaled[variable] - offset, self._network.scale)
        values |= {variable: form.at(values) for variable, form in self._reduction.solved.items()}
        for variable, value in values.items():
            interpret(model, graph, variable, value)
        for flag in self._network.flags:
            interpret(model, graph, flag, scaled[flag])
        claim = build.all_of(self.ctx, [self._stated, *self._asked])
        if not holds(model, claim):
            raise Interrupted
        return model

    def _fresh_guard(self, formula: z3.BoolRef) -> z3.BoolRef:
        literal = self._reduction.literal(self._compiler.literal(formula))
        return super()._fresh_guard(self._formula(literal))

    def _atom(self, literal: int) -> z3.BoolRef:
        coefficients, relation, constant, _ = self._graph.rows[literal]
        edge = difference_of(coefficients.items())
        if edge is None or not self._terms.keys() >= set(edge[:2]):
            raise Interrupted
        ends = edge.head, edge.tail
        if ends not in self._differences:
            head, tail = map(self._terms.__getitem__, ends)
            self._differences[ends] = build.total([head, build.scaled(-1, tail)])
        weight = quotient(constant * self._network.scale, edge.factor)
        return build.compared(self._differences[ends], relation.value, weight)
