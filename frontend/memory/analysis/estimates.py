"""The span of an integer expression, from types, checks and variables that are set only once."""

from typing import assert_never

from absint.domains.values.strided import ANY, FAR, ZERO, Span, arithmetic, single, strided
from absint.frontend.ir import expressions as e
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.facts import Limits
from absint.frontend.memory.analysis.inlining import Activation

_DEFINITIONS_FOLLOWED = 6
_TRUTH = Span(0, 1, 1)


class Estimator:
    def __init__(self, globals_: frozenset[e.Var]) -> None:
        self._globals = globals_
        self._variables: dict[tuple[Activation, e.Var], Span] = {}

    def displacement(self, activation: Activation, offset: e.Offset) -> Span:
        return self._span(activation, offset.bytes, activation.facts.limits.get(id(offset), {}), 0)

    def span(self, activation: Activation, expr: e.Expr) -> Span:
        return self._span(activation, expr, {}, 0)

    def size(self, activation: Activation, expr: e.Expr) -> Span:
        return self.span(activation, expr).clip(0, FAR) or ZERO

    def _span(self, activation: Activation, expr: e.Expr, limits: Limits, depth: int) -> Span:
        match expr:
            case e.Const(value):
                return single(value)
            case e.Var():
                span = self._variable(activation, expr, depth)
            case e.Binary(op, left, right):
                first = self._span(activation, left, limits, depth)
                span = arithmetic(op, first, self._span(activation, right, limits, depth))
            case e.Wrap(type_, operand):
                span = self._span(activation, operand, limits, depth).wrap(type_.bounds)
            case e.Ite(_, then, otherwise):
                first = self._span(activation, then, limits, depth)
                span = first.join(self._span(activation, otherwise, limits, depth))
            case e.Compare() | e.Not() | e.Logic() | e.Fits():
                span = _TRUTH
            case _ if isinstance(expr, e.TypedOnly | e.FlatOnly):
                span = ANY
            case _:
                assert_never(expr)
        if limits and expr in limits:
            return span.clip(*limits[expr]) or span
        return span

    def _variable(self, activation: Activation, variable: e.Var, depth: int) -> Span:
        if not isinstance(variable.type, IntType):
            return ANY
        key = (activation, variable)
        if key not in self._variables:
            self._variables[key] = strided(*variable.type.bounds, 1)
            follows = depth < _DEFINITIONS_FOLLOWED and variable not in self._globals
            if follows and (source := only_source(activation, variable)):
                self._variables[key] = self._span(*source, {}, depth + 1).wrap(variable.type.bounds)
        return self._variables[key]


def only_source(activation: Activation, variable: e.Var) -> tuple[Activation, e.Expr] | None:
    if variable in activation.facts.definitions:
        value = activation.facts.definitions[variable]
        return None if value is None else (activation, value)
    if activation.parent and activation.call:
        pairs = zip(activation.function.parameters, activation.call.arguments, strict=False)
        return next(((activation.parent, a) for p, a in pairs if p is variable), None)
    return None
