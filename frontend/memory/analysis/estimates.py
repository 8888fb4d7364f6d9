"""The span of an integer expression, from types, checks and variables that are set only once."""

from math import gcd

from absint.frontend.ir import expressions as e
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis import spans
from absint.frontend.memory.analysis.facts import Limits
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.spans import FAR, Span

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
        return self.span(activation, expr).clip(0, FAR) or spans.ZERO

    def _span(self, activation: Activation, expr: e.Expr, limits: Limits, depth: int) -> Span:
        match expr:
            case e.Const(value):
                return spans.single(value)
            case e.Var():
                span = self._variable(activation, expr, depth)
            case e.Binary(op, left, right):
                first = self._span(activation, left, limits, depth)
                span = _binary(op, first, self._span(activation, right, limits, depth))
            case e.Wrap(type_, operand):
                span = _wrapped(type_, self._span(activation, operand, limits, depth))
            case e.Ite(_, then, otherwise):
                first = self._span(activation, then, limits, depth)
                span = first.join(self._span(activation, otherwise, limits, depth))
            case e.Compare() | e.Not() | e.Logic() | e.Fits():
                span = _TRUTH
            case _:
                span = spans.ANY
        if limits and expr in limits:
            low, high = limits[expr]
            return span.clip(-FAR if low is None else low, FAR if high is None else high) or span
        return span

    def _variable(self, activation: Activation, variable: e.Var, depth: int) -> Span:
        if not isinstance(variable.type, IntType):
            return spans.ANY
        key = (activation, variable)
        if key not in self._variables:
            self._variables[key] = spans.of_type(variable.type)
            follows = depth < _DEFINITIONS_FOLLOWED and variable not in self._globals
            if follows and (source := _only_source(activation, variable)):
                self._variables[key] = _wrapped(variable.type, self._span(*source, {}, depth + 1))
        return self._variables[key]


def _only_source(activation: Activation, variable: e.Var) -> tuple[Activation, e.Expr] | None:
    if variable in activation.facts.definitions:
        value = activation.facts.definitions[variable]
        return None if value is None else (activation, value)
    if activation.parent and activation.call:
        pairs = zip(activation.function.parameters, activation.call.arguments, strict=False)
        return next(((activation.parent, a) for p, a in pairs if p is variable), None)
    return None


def _wrapped(type_: IntType, span: Span) -> Span:
    if type_.low <= span.low and span.high <= type_.high:
        return span
    if not span.stride:
        return spans.single(type_.wrap(span.low))
    stride = gcd(span.stride, 1 << type_.bits)
    low = type_.low + (span.low - type_.low) % stride
    return spans.strided(low, type_.high - (type_.high - low) % stride, stride)


def _binary(op: str, left: Span, right: Span) -> Span:
    if op == "+":
        return left.plus(right)
    if op == "-":
        return left.minus(right)
    if op == "*":
        return left.times(right)
    if right.stride or right.low < 0:
        return spans.ANY
    constant = right.low
    if op == "<<" and constant < 128:
        return left.times(spans.single(1 << constant))
    if op == "&":
        return spans.strided(0, constant, constant & -constant)
    if constant and (op == "mod" or (op == "%" and left.low >= 0)):
        return spans.strided(0, constant - 1, 1)
    if constant and op in ("/", "div") and left.low >= 0 and not left.endless:
        return spans.strided(left.low // constant, left.high // constant, 1)
    return spans.ANY
