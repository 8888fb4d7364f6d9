"""What ties the IR to the source: declarations, checks, inputs and loops."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

from absint.frontend.ir.types import ScalarType
from absint.frontend.source import Location

Calls = tuple[int, ...]
"""A call string: the `Call.site` of each active call, outermost first."""


class SourceMember(NamedTuple):
    name: str  # empty for an anonymous struct or union
    offset: int
    type: "SourceType"
    bit: int | None = None


class SourceType(Protocol):
    """A C type, as far as it says which access paths exist. Unlike a shape, it may be cyclic."""

    @property
    def size(self) -> int | None: ...

    @property
    def scalar(self) -> ScalarType | None:
        """None for an aggregate, and for what is volatile."""

    @property
    def pointee(self) -> "SourceType | None": ...

    @property
    def element(self) -> "SourceType | None": ...

    @property
    def members(self) -> tuple[SourceMember, ...]: ...

    @property
    def is_void(self) -> bool: ...

    @property
    def is_char(self) -> bool: ...

    def is_compatible(self, other: object) -> bool:
        """Whether C can subtract pointers to the two."""


@dataclass(frozen=True, slots=True, eq=False)
class Declaration:
    """One declared C variable."""

    name: str
    location: Location
    type: SourceType | None = None


RESULT = "\\result"
"""The name of a function's result where it returns."""


class CheckKind(StrEnum):
    ASSERT = "assert"
    OVERFLOW = "overflow"
    DIVISION = "division"
    SHIFT = "shift"
    BOUNDS = "bounds"
    NULL = "null"
    FREE = "free"
    LIFETIME = "lifetime"
    UNINITIALISED = "uninitialised"
    CONVERSION = "conversion"
    READONLY = "readonly"
    MEMBER = "member"
    LIBRARY = "library"
    LEAK = "leak"
    UNSUPPORTED = "unsupported"  # reaching it makes every proof void; it is never a violation


ON_REQUEST = frozenset({CheckKind.UNINITIALISED, CheckKind.MEMBER, CheckKind.LEAK})
"""The kinds that are in the IR only if they are asked for. Otherwise execution goes on."""


@dataclass(frozen=True, slots=True, order=True)
class Assumption:
    """Something that a result rests on, and the place that it concerns."""

    location: Location
    text: str

    def __str__(self) -> str:
        return f"{self.location}: {self.text}" if self.location.file else self.text


@dataclass(frozen=True, slots=True, eq=False)
class CheckSite:
    """One check in the source. Inlining and unrolling copy the statement and share the site."""

    kind: CheckKind
    location: Location
    function: str
    message: str  # what goes wrong, such as "signed overflow in x + 1"


ARGUMENTS = "argv"
"""The name of the sites that give the lengths and the contents of the arguments of `main`."""


class InputKind(StrEnum):
    PARAMETER = "parameter"
    NONDET = "nondet"  # __VERIFIER_nondet_*
    EXTERNAL = "external"  # a result of, or a write by, an undefined or library function
    VOLATILE = "volatile"
    UNINITIALISED = "uninitialised"
    UNMODELLED = "unmodelled"  # bytes that a library function computes, which no run knows
    PADDING = "padding"  # that a compiler may or may not write, so that no run can know it
    GLOBAL = "global"  # declared and never defined, or left arbitrary on request
    INTERRUPT = "interrupt"  # whether a handler runs here
    ORDER = "order"  # the compiler's choice, which no run reports as an input


@dataclass(frozen=True, slots=True, eq=False)
class InputSite:
    """A place where an arbitrary value, or arbitrary memory, enters an execution."""

    kind: InputKind
    name: str  # of the variable or function
    location: Location

    @property
    def indeterminate(self) -> bool:
        """Whether the program may not use what comes from here."""
        return self.kind is InputKind.UNINITIALISED and self.name != ARGUMENTS


@dataclass(frozen=True, slots=True, eq=False)
class OrderSite(InputSite):
    """An expression whose order of evaluation may matter. The input selects one of its orders."""

    count: int  # 0 if they are too many, and the program has only one of them
    settled: bool  # whether gcc is known to take order 0


@dataclass(frozen=True, slots=True)
class Choice:
    """The value of one input in one execution. Inputs without a choice may be anything.

    `occurrence` counts earlier executions of `site` under the same `calls`. For arbitrary memory,
    `offset` and `bit` say where in it the value lies. For a pointer, 0 is null and any other value
    is a fresh valid object.
    """

    site: InputSite
    calls: Calls
    occurrence: int
    type: ScalarType
    value: int
    offset: int | None = None
    bit: int | None = None
    repeat: int = 1  # the same value for this many consecutive occurrences


@dataclass(frozen=True, slots=True, eq=False)
class Loop:
    """A `for`, `while` or `do` statement, or a label that a later `goto` jumps back to.

    `Program.points` has others that get an invariant as a loop does: their keywords are "line",
    "entry" and "return".
    """

    function: str
    location: Location
    keyword: str  # "for", "while", "do" or "goto"
    visible: Mapping[str, Declaration]  # the variables in scope at its head, the nearest first
    annotation: tuple[int, int] | None = None  # from _Pragma("loopbound min A max B")
    internal: bool = False  # part of a library model, so never reported


@dataclass(frozen=True, slots=True)
class Points:
    """Where invariants are wanted besides the loops."""

    lines: frozenset[tuple[str, int]] = frozenset()  # each with the real path of its file
    functions: bool = False  # at each function's entry and return
