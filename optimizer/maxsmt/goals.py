"""Soft constraints as a goal."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import z3

METHODS = ("cores", "lemma-lifting", "linear")


@dataclass(frozen=True, eq=False)
class Soft:
    """A formula that costs `weight` if it is false. The weight may be zero or negative."""

    formula: z3.BoolRef
    weight: int | Fraction = 1

    def __post_init__(self) -> None:
        if not z3.is_bool(self.formula):
            raise TypeError(f"a soft constraint must be a z3 formula, not {self.formula!r}")
        if not isinstance(self.weight, int | Fraction):
            raise TypeError(f"a weight must be an int or a Fraction, not {self.weight!r}")


@dataclass(frozen=True, eq=False, init=False)
class MaxSMT:
    """The least total weight of violated soft constraints. A bare formula weighs 1."""

    members: tuple[Soft, ...]
    method: str

    def __init__(self, *members: Soft | z3.BoolRef, method: str = "cores") -> None:
        if not members:
            raise ValueError("MaxSMT needs at least one soft constraint")
        if method not in METHODS:
            raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
        soft = tuple(member if isinstance(member, Soft) else Soft(member) for member in members)
        object.__setattr__(self, "members", soft)
        object.__setattr__(self, "method", method)

    @cached_property
    def penalty(self) -> z3.ArithRef:
        """That total as a linear term: an integer, or a real if some weight is a fraction."""
        ctx = self.members[0].formula.ctx
        whole = all(soft.weight.denominator == 1 for soft in self.members)
        number = z3.IntVal if whole else z3.RealVal
        zero = number(0, ctx)
        return z3.Sum([z3.If(s.formula, zero, number(str(s.weight), ctx)) for s in self.members])
