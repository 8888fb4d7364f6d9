"""The transition system: what every front end produces, and all that the analysis sees."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import z3

from absint.frontend.ir.accesses import CheckCopy
from absint.frontend.ir.sites import CheckSite, Loop

TARGET = ".object"
"""Part of the name of each variable that says which object a pointer leads into."""
NEWEST = ".newest"
"""Part of the name of each variable that describes one of the newest objects of a site."""


@dataclass(frozen=True, eq=False)
class Variable:
    """An integer or real variable at one cutpoint. `low` and `high` are known to hold there."""

    name: str  # the same at every cutpoint that has this variable
    term: z3.ArithRef  # a constant
    low: int | None = None
    high: int | None = None
    type_range: tuple[int, int] | None = None
    text: str | None = None  # as a C expression, if it is visible here
    ghost: bool = False  # an arbitrary array index, or an array's element at that index
    factors: tuple[str, ...] = ()  # if any, it stands for the product of these variables


@dataclass(frozen=True, eq=False)
class Cutpoint:
    """A program point that gets an invariant over its `variables`.

    Arrays enter invariants through ghosts (Monniaux and Gonnord, SAS 2016): one index that is
    chosen at the start and never changes, and each array's element there. What holds of the
    ghosts therefore holds of every index.
    """

    name: str
    variables: tuple[Variable, ...]
    arrays: tuple[z3.ArrayRef, ...] = ()  # constants; they occur only in `Fragment.exact`
    loop: Loop | None = None
    context: Hashable = ()  # with `loop`, names the same point in every system of one program


@dataclass(frozen=True, eq=False)
class Exit:
    """When `guard` holds, `target` is reached with these values, one for each of its variables.

    Guards need not exclude each other: a call reaches the callee and also goes on.
    """

    target: Cutpoint
    guard: z3.BoolRef
    values: tuple[z3.ArithRef, ...]
    arrays: tuple[z3.ArrayRef, ...] = ()


@dataclass(frozen=True, eq=False)
class Premise:
    """When `guard` holds, `values` is a reachable state of `cutpoint`, so its invariant applies.

    This brings in a callee's summary, and the source's own invariant at another array index.
    Leaving a premise out is always sound.
    """

    cutpoint: Cutpoint
    guard: z3.BoolRef
    values: tuple[z3.ArithRef, ...]


@dataclass(frozen=True, eq=False)
class Obligation:
    """One copy of a check. Exits and later obligations already require that it passed."""

    site: CheckSite
    fails: z3.BoolRef  # it is reached and its condition is false
    passes: z3.BoolRef  # it is reached and its condition is true
    copy: CheckCopy | None = None
    offset: z3.ArithRef | None = None  # in bytes, of the access that it checks


@dataclass(frozen=True, eq=False)
class Read:
    """An input that is read when `guard` holds. `origin` tells its front end which one."""

    guard: z3.BoolRef
    term: z3.ExprRef | None  # None when the value is unused
    origin: Hashable


@dataclass(frozen=True)
class Reading:
    """What a `Read` gave in one execution: for an array, the elements that matter, by index."""

    origin: Hashable
    value: int | Mapping[int, int] | None  # None if it does not matter, or is not an integer
    repeat: int = 1  # the same for this many rounds of a loop


@dataclass(frozen=True, eq=False)
class Product:
    """`term` is a local that stands for `left * right`."""

    term: z3.ArithRef
    left: z3.ArithRef
    right: z3.ArithRef


@dataclass(frozen=True, eq=False)
class Fragment:
    """All loop-free paths from one cutpoint, over its variables and the fragment's `locals`.

    `formula`, guards and values are linear arithmetic and over-approximate the paths. `formula`
    includes the source's known ranges, and may exclude no state within them that takes an exit or
    reaches an obligation. `exact` adds what is not linear: arrays, products and bit operations.
    """

    source: Cutpoint
    formula: z3.BoolRef
    exits: tuple[Exit, ...]
    obligations: tuple[Obligation, ...] = ()
    locals: tuple[z3.ExprRef, ...] = ()  # every other constant that occurs in the fragment
    exact: tuple[z3.BoolRef, ...] = ()
    premises: tuple[Premise, ...] = ()
    reads: tuple[Read, ...] = ()  # in the order of execution
    products: tuple[Product, ...] = ()
    approximations: tuple[str, ...] = ()  # what even `exact` leaves out, each with its place


@dataclass(frozen=True, eq=False)
class TransitionSystem:
    """Executions start at `entry`, in any state. A cutpoint without a fragment has no exits."""

    context: z3.Context
    entry: Cutpoint
    cutpoints: tuple[Cutpoint, ...]
    fragments: Mapping[Cutpoint, Fragment] = field(default_factory=dict)
