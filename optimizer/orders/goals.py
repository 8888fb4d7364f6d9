"""Goals over orders, after Tsiskaridze, Barrett and Tinelli, "Generalized Optimization Modulo
Theories" (IJCAR 2024), section 3. They nest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import z3

from absint.optimizer.goals import Maximize, Minimize
from absint.optimizer.maxsmt.goals import MaxSMT

SEARCHES = ("hybrid", "linear", "binary")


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
