"""The symbolic value of a flat expression."""

from collections.abc import Callable
from functools import partial
from typing import assert_never

from absint.frontend.encode.terms.graph import FALSE, TRUE, Formula, Graph
from absint.frontend.encode.values.arithmetic import Arithmetic
from absint.frontend.encode.values.arrays import Arrays, Contents
from absint.frontend.encode.values.bits import Bits
from absint.frontend.encode.values.floats import Floats
from absint.frontend.encode.values.products import Products
from absint.frontend.encode.values.value import Value, constant
from absint.frontend.ir import expressions as e

_ZERO = constant(0)


class Evaluator:
    """Evaluates over `scalars` and `contents`, on the path that `arithmetic.facts` describes."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.arithmetic = arithmetic = Arithmetic(graph)
        self.arrays = Arrays(arithmetic)
        self.scalars: dict[e.Var, Value] = {}
        self.contents: dict[e.Array, Contents] = {}
        self._floats = Floats(arithmetic)
        products = Products(arithmetic)
        bits = Bits(arithmetic, products)
        self._operations: dict[e.Arithmetic, Callable[[Value, Value], Value]] = {
            "+": Value.plus,
            "-": Value.minus,
            "*": products.multiply,
            "/": partial(products.divide, "/"),
            "%": partial(products.divide, "%"),
            "div": lambda value, by: arithmetic.floor_divide(value, by.low),
            "mod": lambda value, by: arithmetic.modulo(value, by.low),
            "&": bits.conjoin,
            "|": bits.disjoin,
            "^": bits.differ,
            "<<": bits.shift_left,
            ">>": bits.shift_right,
        }

    def value(self, expr: e.Expr) -> Value:
        match expr:
            case e.Var():
                return self.arithmetic.facts.narrow(self.scalars[expr])
            case e.Const():
                return constant(expr.value)
            case e.Binary():
                return self._operations[expr.op](self.value(expr.left), self.value(expr.right))
            case e.Wrap():
                return self.arithmetic.wrap(self.value(expr.operand), expr.type)
            case e.Select():
                return self.arrays.read(self.contents[expr.array], self.value(expr.index))
            case e.Rounded(operation, left, right):
                return self._floats.apply(operation, self.value(left), self.value(right))
            case e.Ite():
                return self._conditional(expr)
            case e.Compare() | e.Fits() | e.Not() | e.Logic():
                return self.arithmetic.indicator(self.condition(expr))
            case _ if isinstance(expr, e.TypedOnly):
                raise TypeError(f"{type(expr).__name__} is not a flat expression")
            case _:
                assert_never(expr)

    def condition(self, expr: e.Expr) -> Formula:
        match expr:
            case e.Fits():
                return self.arithmetic.within(self.value(expr.operand), expr.type.bounds)
            case e.Compare("==" | "!=" as op, operand, e.Const(0)):
                return self.condition(operand) if op == "!=" else -self.condition(operand)
            case e.Compare():
                left, right = self.value(expr.left), self.value(expr.right)
                return self.arithmetic.compare(expr.op, left, right)
            case e.Not():
                return -self.condition(expr.operand)
            case e.Logic():
                connect = self.graph.both if expr.op == "&&" else self.graph.either
                return connect(self.condition(expr.left), self.condition(expr.right))
            case e.Binary("%", operand, e.Const(divisor)) if divisor:
                # Divisibility does not depend on the way of rounding.
                value = self.arithmetic.modulo(self.value(operand), abs(divisor))
            case _:
                value = self.value(expr)
        return -self.arithmetic.equal(value, _ZERO)

    def _conditional(self, expr: e.Ite) -> Value:
        condition = self.condition(expr.condition)
        if condition in (TRUE, FALSE):
            return self.value(expr.then if condition == TRUE else expr.otherwise)
        then = self._value_under(condition, expr.then)
        otherwise = self._value_under(-condition, expr.otherwise)
        return self.arithmetic.choose(condition, then, otherwise)

    def _value_under(self, condition: Formula, expr: e.Expr) -> Value:
        arithmetic, outer = self.arithmetic, self.arithmetic.facts
        arithmetic.facts = outer.copy()
        arithmetic.facts.learn(self.graph, condition)
        value = arithmetic.facts.narrow(self.value(expr))
        arithmetic.facts = outer
        return value
