"""Finds the objects whose size is a product of variables."""

from typing import NamedTuple

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.estimates import only_source
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region

_DEFINITIONS_FOLLOWED = 8
_MOST_FACTORS = 3
_BITS = 64


class Product(NamedTuple):
    """A guess: it ignores wrap-around, and changes of a factor since the product was taken."""

    unit: int
    factors: tuple[tuple[Activation, e.Var], ...]


def products(analysis: PointsTo) -> dict[Region, Product]:
    found = {}
    for task in analysis.tasks:
        here, statement = task.activation, task.statement
        if isinstance(statement, s.Declare | s.Allocate) and statement.size is not None:
            product = _read(here, statement.size, _DEFINITIONS_FOLLOWED) or Product(0, ())
            if 1 < len(product.factors) <= _MOST_FACTORS and abs(product.unit) < 1 << _BITS:
                found[analysis.region(here, statement.object)] = product
    return found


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
