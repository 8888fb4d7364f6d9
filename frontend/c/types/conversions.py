"""Promotions, the usual arithmetic conversions (C11 6.3.1) and compatibility (6.2.7)."""

from dataclasses import replace

from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.model import FLOAT, INT, DataModel
from absint.frontend.ir.types import IntType

_FLOAT_RANKS = {"double": 1, "long double": 2}  # among types of one size


def promoted(type: t.Integer, model: DataModel) -> t.Integer:
    """As in gcc, a bit-field wider than `int` computes in its own width."""
    least = model.signed
    if type.ir.bits < least.ir.bits or type == INT:
        return least
    if type.rank < least.rank:  # a `short` that is as wide as `int`
        return least if type.ir.signed else model.unsigned
    return (replace(type, enumeration=None) if type.enumeration else type).unqualified()


def promoted_argument(type: t.CType, model: DataModel) -> t.CType:
    """The type in which an argument travels when no prototype covers it."""
    if not isinstance(type, t.Integer):
        return model.double if type == FLOAT else type
    return full_width(type, model) if type.ir.bits >= model.signed.ir.bits else model.signed


def full_width(type: t.Integer, model: DataModel) -> t.Integer:
    """Arithmetic on a bit-field wider than `int` takes up the room of a whole type."""
    if type.ir.bits <= model.signed.ir.bits:
        return type
    bits = 1 << (type.ir.bits - 1).bit_length()
    return type if bits == type.ir.bits else replace(type, ir=IntType(bits, type.ir.signed))


def bit_field_value(type: t.Integer, model: DataModel) -> t.Integer:
    """The type of a value read from a bit-field: one as wide as `int` is an `int`."""
    if type.ir.bits == model.signed.ir.bits:
        return model.signed if type.ir.signed else model.unsigned
    return type


def common_type(left: t.Arithmetic, right: t.Arithmetic, model: DataModel) -> t.Arithmetic:
    if isinstance(left, t.Integer) and isinstance(right, t.Integer):
        return _common_integer(promoted(left, model), promoted(right, model))
    floats = [type for type in (left, right) if isinstance(type, t.Floating)]
    return max(floats, key=lambda f: (f.ir.size, _FLOAT_RANKS.get(f.name, 0))).unqualified()


def _common_integer(left: t.Integer, right: t.Integer) -> t.Integer:
    if left.ir.bits != right.ir.bits:
        return left if left.ir.bits > right.ir.bits else right
    higher = left if left.rank >= right.rank else right
    if higher.ir.signed and not (left.ir.signed and right.ir.signed):
        return t.Integer(f"unsigned {higher.name}", IntType(higher.ir.bits, False), higher.rank)
    return higher


def decayed(type: t.CType, model: DataModel) -> t.CType:
    """Arrays and functions become pointers, as values and as parameters."""
    match type:
        case t.Array(element):
            return model.pointer(element)
        case t.Signature():
            return model.pointer(type)
    return type


def compatible(left: t.CType, right: t.CType) -> bool:
    """Qualifiers count at every level but the top."""
    match left, right:
        case t.Integer(enumeration=t.Tag() as one), t.Integer(enumeration=t.Tag() as other):
            return one is other and left == right
        case t.Pointer(a), t.Pointer(b):
            return (a.const, a.volatile) == (b.const, b.volatile) and compatible(a, b)
        case t.Array(a, m), t.Array(b, n):
            both_fixed = isinstance(m, int) and isinstance(n, int)
            return compatible(a, b) and (m == n or not both_fixed)
        case t.Signature(a, these, dots), t.Signature(b, those, other_dots):
            if these is None or those is None:
                return compatible(a, b)
            same_count = len(these) == len(those) and dots == other_dots
            return same_count and compatible(a, b) and all(map(compatible, these, those))
    return left == right


def composite(earlier: t.CType, later: t.CType) -> t.CType:
    """The type after a second declaration, which may leave out a length or a prototype."""
    match later:
        case t.Array(length=None) | t.Signature(parameters=None) if compatible(earlier, later):
            return earlier
    return later
