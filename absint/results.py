"""What an analysis returns: frozen, picklable data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import z3

from absint.frontend.ir.contracts import Contract
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.run.trace import Trace
from absint.optimizer.terms.build import all_of, any_of

NOT_NULL = " != 0"
"""A constraint's term `(p != 0)` is 1 if the pointer is not null."""


class Verdict(StrEnum):
    SAFE = "safe"
    UNSAFE = "unsafe"
    UNKNOWN = "unknown"


class Status(StrEnum):
    PROVED = "proved"
    VIOLATED = "violated"
    UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class Constraint:
    """`low <= sum <= high` over the integers, where None is no bound.

    With a `modulus`, it is the sum's non-negative remainder that is bounded.
    """

    terms: tuple[tuple[str, int], ...]  # a variable as C text, and its coefficient
    low: int | None
    high: int | None
    modulus: int | None = None

    def formula(self, variables: Mapping[str, z3.ArithRef]) -> z3.BoolRef:
        total = z3.Sum([k * variables[name] for name, k in self.terms])
        if self.modulus is not None:
            total %= self.modulus
        if self.low == self.high:
            return total == self.low
        sides = [] if self.low is None else [total >= self.low]
        return all_of(total.ctx, sides + ([] if self.high is None else [total <= self.high]))


@dataclass(frozen=True, slots=True)
class Invariant:
    """Holds whenever control is at a loop's head: before its condition, or before a `do`'s body."""

    function: str
    file: str
    line: int
    column: int
    expression: str  # in C, and free of overflow; "0" if the loop is never reached
    cases: tuple[tuple[Constraint, ...], ...]  # the same: all constraints of some case hold
    elements: str | None = None  # what holds of arrays at every index, in words and C
    kind: str = "loop"  # or "line", before a statement; or a function's "entry" or "return"
    rows: tuple[Constraint, ...] = field(default=(), compare=False)
    """The bounds of all templates, those that others imply included. They hold in every case."""
    best: bool = field(
        default=False, compare=False
    )  # False if a limit on work or time cut it short
    floats: tuple[str, ...] = ()  # bounds in C, which `expression` has and `cases` lack

    @property
    def variables(self) -> tuple[str, ...]:
        constraints = (constraint for case in self.cases for constraint in case)
        return tuple(sorted({name for each in constraints for name, _ in each.terms}))

    @property
    def bounds(self) -> dict[str, tuple[int | None, int | None]]:
        """The least and greatest value of each variable, or None where there is none."""
        from absint.optimizer import Maximize, Minimize, Optimizer

        context = z3.Context()
        optimizer = Optimizer(context)
        optimizer.add(self.formula(context=context))
        terms = [z3.Int(name, context) for name in self.variables]
        optima = optimizer.optimize([goal(t) for t in terms for goal in (Minimize, Maximize)])
        ends = [None if o.value.infinity else int(o.value.finite) for o in optima]
        return dict(zip(self.variables, zip(ends[::2], ends[1::2], strict=True), strict=True))

    def formula(
        self, variables: Mapping[str, z3.ArithRef] | None = None, context: z3.Context | None = None
    ) -> z3.BoolRef:
        """Over the given terms, and otherwise integer constants that are named as in C."""
        given = dict(variables or {})
        context = context or next((term.ctx for term in given.values()), z3.main_ctx())
        terms = {name: z3.Int(name, context) for name in self.variables} | given
        cases = [all_of(context, [c.formula(terms) for c in case]) for case in self.cases]
        return any_of(context, cases)


@dataclass(frozen=True, slots=True)
class Caller:
    """A function, and the place of its call of the next one."""

    function: str
    file: str
    line: int
    column: int


@dataclass(frozen=True, slots=True)
class Context:
    """One way in which an open or violated check is reached."""

    callers: tuple[Caller, ...]  # the innermost first; none for a check in the entry
    access: str | None = None  # such as "writes 4 bytes at offset 0 to 68 of `buf`, which has 64"


@dataclass(frozen=True, slots=True)
class Check:
    kind: CheckKind
    function: str
    file: str
    line: int
    column: int
    message: str  # what would go wrong
    status: Status
    reason: str  # how it was proved or found, or why it is unknown
    ranges: Mapping[str, tuple[int, int]] = field(default_factory=dict)  # if unknown
    trace: Trace | None = None  # if violated
    harness: str | None = None  # if violated: C that, compiled with the program, reproduces it
    reachable: bool = True  # False if it is proved that no execution reaches it
    contexts: tuple[Context, ...] = ()  # unless proved: the call stacks in which it is not
    cause: str | None = None  # what it depends on that the analysis cannot know
    fingerprint: str | None = None  # of an alarm: a name that survives moved lines and reformatting
    accepted: str | None = None  # of an alarm: the reason that a comment gives for accepting it
    baseline: str | None = None  # of an alarm, given a baseline: "new", "unchanged" or "updated"

    @property
    def fails(self) -> bool:
        """Whether it is an alarm that is neither accepted nor in the baseline."""
        is_known = self.accepted is not None or self.baseline not in (None, "new")
        return self.status is not Status.PROVED and not is_known


def check_at(site: CheckSite, status: Status, reason: str) -> Check:
    place = (site.function, site.location.file, site.location.line, site.location.column)
    return Check(site.kind, *place, site.message, status, reason)


@dataclass(frozen=True, slots=True)
class Statistics:
    counts: Mapping[str, int] = field(default_factory=dict)
    seconds: Mapping[str, float] = field(default_factory=dict)  # by phase


@dataclass(frozen=True, slots=True)
class Review:
    """What a baseline or accepted alarms leave of a result."""

    has_baseline: bool = False
    gone: tuple[Check, ...] = ()  # the baseline's alarms that are no longer there
    gaps: tuple[str, ...] = ()  # why there may be alarms that the checks do not show


@dataclass(frozen=True, slots=True)
class Analysis:
    files: tuple[str, ...]
    entry: str
    verdict: Verdict
    checks: tuple[Check, ...] = ()
    invariants: tuple[Invariant, ...] = ()
    reason: str | None = None  # why the verdict is unknown
    assumptions: tuple[str, ...] = ()
    undefined_functions: tuple[str, ...] = ()
    interrupted: bool = False  # by the timeout or Ctrl-C
    internal_errors: tuple[str, ...] = ()  # faults of absint's own; no result rests on them
    statistics: Statistics = field(default=Statistics(), compare=False)
    model: str | None = None  # of satisfiable Horn clauses, as define-funs
    certificate: str | None = field(default=None, repr=False)  # an SMT-LIB script, if asked for
    assumed: tuple[Check, ...] = ()  # open checks that are among the assumptions, not the `checks`
    warnings: tuple[str, ...] = ()  # why the verdict may mean less than it seems to
    functions: tuple[Invariant, ...] = ()  # at entries and returns; only `invariants` has them
    stop: str | None = None  # if interrupted, by what
    review: Review | None = None  # if there is a baseline or an accepted alarm
    contracts: tuple[Contract, ...] = ()  # those that were assumed or checked

    @property
    def failing(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.fails)

    @property
    def passes(self) -> bool:
        """Whether it is safe, or all that keeps it from that is accepted or in the baseline."""
        if self.review is None:
            return self.verdict is Verdict.SAFE
        return not self.failing and not self.review.gaps
