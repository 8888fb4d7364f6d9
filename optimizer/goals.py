"""What to optimise: a term, soft constraints, or an order. Goals nest.

The orders follow Tsiskaridze, Barrett and Tinelli, "Generalized Optimization Modulo Theories"
(IJCAR 2024), section 3.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import z3

METHODS = ("cores", "lemma-lifting", "linear")
SEARCHES = ("hybrid", "linear", "binary")


# z3 overloads `==` on terms, so goals compare by identity.
@dataclass(frozen=True, eq=False)
class _Extremum:
    term: z3.ExprRef
    beyond: int | Fraction | None = field(default=None, kw_only=True)
    """Only values strictly better than this count. If there is none, the goal is infeasible."""
    limit: int | Fraction | None = field(default=None, kw_only=True)
    """A promise that no model is better than this. The search stops on reaching it."""


@dataclass(frozen=True, eq=False)
class Maximize(_Extremum):
    """The greatest value of `term`."""


@dataclass(frozen=True, eq=False)
class Minimize(_Extremum):
    """The least value of `term`."""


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


@dataclass(frozen=True, eq=False)
class Order:
    """A value of `term`, or of a sequence of terms, that no other value is `better` than.

    `better(a, b)` returns the formula "a is better than b". It must be a strict partial order,
    and mention no variable but those in its arguments.
    """

    term: z3.ExprRef | Sequence[z3.ExprRef]
    better: Callable[[Any, Any], z3.BoolRef] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Signed:
    """Compare the bit-vector of `goal` in two's complement."""

    goal: Maximize | Minimize

    def __post_init__(self) -> None:
        if not (isinstance(self.goal, Maximize | Minimize) and z3.is_bv(self.goal.term)):
            raise TypeError("Signed takes Maximize or Minimize of a bit-vector")


@dataclass(frozen=True, eq=False, init=False)
class Compound:
    """Several goals as one. The `search` of the outermost goal applies to those inside it."""

    goals: tuple[Goal, ...]
    search: str
    _bare: ClassVar[type[Maximize] | type[Minimize] | None] = None

    def __init__(self, *goals: Goal | z3.ExprRef, search: str = "hybrid") -> None:
        name = type(self).__name__
        if not goals:
            raise ValueError(f"{name} needs at least one goal")
        if search not in SEARCHES:
            raise ValueError(f"unknown search {search!r}: choose from {', '.join(SEARCHES)}")
        if bare := self._bare:
            goals = tuple(bare(goal) if z3.is_expr(goal) else goal for goal in goals)
        for goal in goals:
            if not isinstance(goal, Goal):
                raise TypeError(f"{name} takes goals such as Maximize(term), not {goal!r}")
        object.__setattr__(self, "goals", goals)
        object.__setattr__(self, "search", search)


class Lexicographic(Compound):
    """Each goal counts only among the optima of the goals before it."""


class Pareto(Compound):
    """A model in which no goal can improve unless another one loses."""


class Boxed(Compound):
    """Each goal on its own copy of the formula, and so in a model of its own."""


class MinMax(Compound):
    """The least maximum of terms; of goals with one order, the best that the worst can be."""

    _bare = Minimize


class MaxMin(Compound):
    """The greatest minimum of terms; of goals with one order, the best that the worst can be."""

    _bare = Maximize


Goal: TypeAlias = Maximize | Minimize | Signed | Order | MaxSMT | Compound


def progress_key(goal: Goal) -> tuple[int, int] | None:
    """The id of a plain goal's term, and 1 to maximise or -1 to minimise it."""
    if isinstance(goal, Maximize | Minimize):
        return goal.term.get_id(), 1 if isinstance(goal, Maximize) else -1
    return None
