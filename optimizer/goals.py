"""What to optimise."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

import z3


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
