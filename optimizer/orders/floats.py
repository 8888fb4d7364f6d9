"""Floating-point numbers in order: -0 is below +0, and NaN is worse than any number."""

from fractions import Fraction

import z3

from absint.optimizer.results import INFINITY, Value


def less(a: z3.FPRef, b: z3.FPRef) -> z3.BoolRef:
    """False if either is NaN."""
    signs = z3.And(z3.fpIsNegative(a, a.ctx), z3.fpIsPositive(b, b.ctx))
    return z3.Or(z3.fpLT(a, b, a.ctx), signs)


def beats_nan(a: z3.FPRef, b: z3.FPRef) -> z3.BoolRef:
    return z3.And(z3.Not(z3.fpIsNaN(a, a.ctx)), z3.fpIsNaN(b, b.ctx))


def rank_of(constant: z3.ExprRef) -> int | None:
    """The place in the order, with +0 at 0; None for NaN."""
    if not z3.is_fp_value(constant) or constant.isNaN():
        return None
    bits = z3.simplify(z3.fpToIEEEBV(constant, constant.ctx))
    sign, magnitude = divmod(int(bits.as_long()), 2 ** (bits.size() - 1))
    return int(-magnitude - 1 if sign else magnitude)


def rank_of_infinity(sort: z3.FPSortRef) -> int:
    return int((2 ** sort.ebits() - 1) << (sort.sbits() - 1))


def at_rank(rank: int, sort: z3.FPSortRef) -> z3.FPRef:
    width = sort.ebits() + sort.sbits()
    bits = rank if rank >= 0 else 2 ** (width - 1) - rank - 1
    return z3.simplify(z3.fpBVToFP(z3.BitVecVal(bits, width, sort.ctx), sort, sort.ctx))


def value_of(constant: z3.ExprRef) -> Value | None:
    """None for NaN."""
    if (rank := rank_of(constant)) is None:
        return None
    digits = constant.sbits() - 1
    exponent, fraction = divmod(rank if rank >= 0 else -rank - 1, 2**digits)
    if constant.isInf():
        size = INFINITY
    else:
        power = max(exponent, 1) - (2 ** (constant.ebits() - 1) - 1) - digits
        size = Value.of((fraction + (2**digits if exponent else 0)) * Fraction(2) ** power)
    return size if rank >= 0 else -size
