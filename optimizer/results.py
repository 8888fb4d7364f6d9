"""What an optimisation returns, whichever strategy ran."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from functools import cached_property
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import z3

from absint.optimizer.rationals import Rational
from absint.optimizer.rows import Row


class Status(Enum):
    """How the search for one goal ended."""

    ATTAINED = "attained"
    APPROACHED = "approached"
    """Models come arbitrarily close to the value, and none reaches it."""
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"
    """There is no model, or none that beats the goal's `beyond`."""
    INTERRUPTED = "interrupted"
    """A timeout, Ctrl-C or z3's `unknown`. Only the bounds are known."""


class Value(NamedTuple):
    """The number `infinity * oo + finite + epsilon * eps`. Values compare as numbers do."""

    infinity: int
    """-1, 0 or 1."""
    finite: Fraction
    epsilon: int = 0
    """-1, 0 or 1."""

    @staticmethod
    def of(number: int | Fraction, epsilon: int = 0) -> Value:
        return Value(0, Fraction(number), epsilon)

    def __neg__(self) -> Value:
        return Value(-self.infinity, -self.finite, -self.epsilon)

    def __str__(self) -> str:
        if self.infinity:
            return "oo" if self.infinity > 0 else "-oo"
        return f"{self.finite}{('', ' + epsilon', ' - epsilon')[self.epsilon]}"


INFINITY = Value(1, Fraction(0))


class LinearTerm(NamedTuple):
    """`sum(coefficients[v] * v) + constant`, in the shape of a row."""

    coefficients: Mapping[int, Rational]
    constant: Rational


class Implicant(Protocol):
    """A conjunction of literals over which a value is optimal.

    Each of its solutions extends to a model: it leaves out what the goal does not depend on.
    Variable ids belong to the optimizer: all of its implicants use the same ones.
    """

    @property
    def literals(self) -> tuple[z3.BoolRef, ...]:
        """The conjunction, over the caller's own terms."""

    @property
    def rows(self) -> tuple[Row, ...]:
        """Its arithmetic part."""

    def linear(self, term: z3.ArithRef) -> LinearTerm:
        """`term` over the ids of `rows`.

        The rows define every `ite`, `div` and `mod` that the goal or the literals use.
        """

    def is_integer(self, variable: int) -> bool:
        """Whether the variable with this id ranges over the integers."""


def _nothing() -> None:
    return None


@dataclass(frozen=True, eq=False)
class Optimum:
    """The outcome for one goal. For a numeric goal, `lower <= optimum <= upper` always holds.

    `value` is the optimum, or the best so far if interrupted. It is None when no model is known.
    It is a `Value` for a numeric goal, a z3 constant for another sort, and a tuple for a compound
    order. The maximum over no model is -oo and the minimum is oo.
    """

    status: Status
    value: Any = None
    lower: Value = -INFINITY
    upper: Value = INFINITY
    find_model: Callable[[], z3.ModelRef | None] = field(default=_nothing, repr=False)
    find_implicant: Callable[[], Implicant | None] = field(default=_nothing, repr=False)
    parts: tuple[Optimum, ...] = ()
    """For a compound order, the outcome of each goal in it."""
    reason: str = ""
    """Why an interrupted search gave up, if it did so by itself."""

    @cached_property
    def model(self) -> z3.ModelRef | None:
        """A model with that value; just some good model if the value cannot be attained."""
        return self.find_model()

    @cached_property
    def implicant(self) -> Implicant | None:
        """The region of the formula in which the value was found."""
        return self.find_implicant()


@dataclass
class Statistics:
    """The work done since the optimizer was made."""

    smt_calls: int = 0
    rounds: int = 0
    """Implicants that were optimised."""
    pivots: int = 0
    branches: int = 0
    """Nodes of branch and bound."""
    seconds: dict[str, float] = field(default_factory=dict)
    """Time by phase: compile, smt, sat, implicant, lp."""
    sat_calls: int = 0
    """Calls of the SAT solver on a formula's Boolean skeleton."""

    def charge(self, phase: str, since: float) -> float:
        """Add the time since a reading of `perf_counter` to `phase`, and return a new reading."""
        now = perf_counter()
        self.seconds[phase] = self.seconds.get(phase, 0.0) + now - since
        return now
