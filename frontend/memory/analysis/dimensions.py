"""Reads the size of an object as a product of variables."""

from typing import NamedTuple

from absint.frontend.ir import expressions as e
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.estimates import only_source
from absint.frontend.memory.analysis.inlining import Activation

_DEFINITIONS_FOLLOWED = 8
_MOST_FACTORS = 3
_BITS = 64


class Product(NamedTuple):
    """A guess: it ignores wrap-around, and changes of a factor since the product was taken."""

    unit: int
    factors: tuple[tuple[Activation, e.Var], ...]


def as_product(here: Activation, size: e.Expr) -> Product | None:
    product = _read(here, size, _DEFINITIONS_FOLLOWED)
    if product and 1 < len(product.factors) <= _MOST_FACTORS and abs(product.unit) < 1 << _BITS:
        return product
    return None


def _read(here: Activation, expr: e.Expr, depth: int) -> Product | None:
    match expr:
        case e.Const(value):
            return Product(value, ())
        case e.Wrap(_, operand):
            return _read(here, operand, depth)
        case e.Binary("*", left, right):
            one, other = _read(here, left, depth), _read(here, right, depth)
            if one and other:
                return Product(one.unit * other.unit, one.factors + other.factors)
        case e.Var(type=IntType(bits)) if bits <= _BITS:
            source = only_source(here, expr) if depth else None
            inner = _read(*source, depth - 1) if source else None
            return inner if inner and len(inner.factors) != 1 else Product(1, ((here, expr),))
    return None
