"""The size of a matrix as a product, which no linear invariant could carry to its accesses.

An object whose size was computed as `unit * rows * columns` keeps each factor in a slot, and the
amount by which its true size differs, which is 0 unless the product wrapped or a factor changed.
"""

from functools import reduce

from absint.frontend.ir import expressions as e
from absint.frontend.ir.expressions import Const, Expr
from absint.frontend.ir.types import IntType
from absint.frontend.ir.walk import subexpressions
from absint.frontend.memory.analysis.regions import Region
from absint.frontend.memory.emit.builder import Builder, Slot
from absint.frontend.memory.emit.state import State
from absint.frontend.memory.emit.terms import Linear, binary

_FACTOR = IntType(65, True)
_EXCESS = IntType(264, True)  # holds three factors times a unit


def record(state: State, out: Builder, region: Region) -> None:
    """After the object has got its size."""
    size, product = state.size(region), region.product
    if size and product:
        slots = _slots(state, region)
        for slot, (activation, factor) in zip(slots, product.factors, strict=False):
            out.set(slot, out.get(state.variable(activation, factor).slots[0]))
        out.set(slots[-1], binary("-", out.get(size), _product(state, out, region)))


def factored_size(state: State, out: Builder, region: Region, offset: Linear) -> Linear | None:
    """The object's size over its factors, if it has some and the offset holds a product too."""
    if not region.product or not any(map(_is_product, subexpressions(offset.expr))):
        return None
    return Linear.read(
        binary("+", _product(state, out, region), out.get(_slots(state, region)[-1]))
    )


def _is_product(expr: Expr) -> bool:
    if not isinstance(expr, e.Binary) or expr.op != "*":
        return False
    return not isinstance(expr.left, Const) and not isinstance(expr.right, Const)


def _product(state: State, out: Builder, region: Region) -> Expr:
    assert region.product
    factors = map(out.get, _slots(state, region)[:-1])
    whole = reduce(lambda left, right: binary("*", left, right), factors)
    return binary("*", whole, Const(region.product.unit))


def _slots(state: State, region: Region) -> list[Slot]:
    assert region.product
    names = [f"dimension{index}" for index in range(len(region.product.factors))]
    factors = [state.attribute(region, name, _FACTOR) for name in names]
    return [*factors, state.attribute(region, "excess", _EXCESS)]
