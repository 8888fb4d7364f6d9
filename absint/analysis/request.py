"""What to analyse, and how."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from pycparser.c_ast import FileAST

from absint.domains.forms import Form
from absint.domains.templates import DOMAINS
from absint.frontend.c.options import COptions
from absint.frontend.ir.program import FlatProgram, Program
from absint.frontend.ir.sites import ON_REQUEST, CheckKind, Points
from absint.frontend.source import InputError
from absint.frontend.system import Cutpoint
from absint.portfolio.domains import Selection
from absint.templates.parse import parse_template
from absint.validation import (
    DEFAULT_MEMORY,
    GLOBALS,
    check_effort,
    check_memory,
    check_timeout,
    require_choice,
)
from absint.work import QueryObserver

CHECKS = tuple(kind.value for kind in CheckKind if kind is not CheckKind.UNSUPPORTED)
DEFAULT_CHECKS = ("default",)
CHECK_NAMES = (*CHECKS, "all", *DEFAULT_CHECKS)
ADVISORY = frozenset(map(CheckKind, ("free", "lifetime", "conversion", "readonly", "library")))
"""By default these are searched for, but one that stays open is an assumption, not an alarm."""
DOMAIN_NAMES = ("auto", *DOMAINS)
FIXPOINTS = ("auto", "policy", "widening")
DEFAULT_WORK = 12_000
"""Without a timeout, the searches stop after this much work, or more for a large program."""


@dataclass(frozen=True)
class Request:
    """Plain data, so that it can travel to another process."""

    files: tuple[str, ...]
    source: str | None = None  # the text of the only file, which is then not read
    entry: str = "main"
    options: COptions = field(default_factory=COptions)
    checks: tuple[str, ...] = DEFAULT_CHECKS
    domain: str = "auto"
    templates: tuple[str, ...] = ()
    fixpoint: str = "auto"
    timeout: float | None = None
    globals: str = "initial"
    entry_alone: bool = False  # other functions have their own jobs, so no warning is about them
    entry_in_first: bool = False  # the first file's function, even if others have one so named
    effort: int | None = None  # the work after which the searches stop, even with time left
    without: tuple[str, ...] = ()  # techniques to leave out, to measure what they are worth
    file_options: tuple[COptions, ...] = ()  # one for each file, in place of `options`
    trees: tuple[FileAST, ...] = field(default=(), repr=False)  # the files, already parsed
    generator: Callable[[Cutpoint], Iterable[Form]] | None = None  # in place of a named domain's
    certify: bool = False
    on_query: QueryObserver | None = None
    dump_ir: Callable[[str], object] | None = None  # is given the text of the IR at each level
    keep_going: bool = False  # a violation does not end the search for others
    points: Points | None = None  # if given, invariants are all that is wanted, here and at loops
    memory: int = DEFAULT_MEMORY
    interrupts: tuple[str, ...] = ()  # functions that may run between any two accesses
    contracts: bool = False
    sequence: tuple[str, ...] = ()  # under contracts: functions that are called in any order

    def __post_init__(self) -> None:
        if not self.files:
            raise InputError("there is no file to analyse")
        for check in self.checks:
            require_choice("check", check, CHECK_NAMES)
        require_choice("domain", self.domain, DOMAIN_NAMES)
        require_choice("fixpoint", self.fixpoint, FIXPOINTS)
        require_choice("value of globals", self.globals, GLOBALS)
        check_timeout(self.timeout)
        check_effort(self.effort)
        check_memory(self.memory)
        for template in self.templates:
            parse_template(template)

    def show(self, level: str, program: Program | FlatProgram) -> None:
        if self.dump_ir is not None:
            from absint.frontend.ir.printer import program_text

            self.dump_ir(f"=== {level} IR ===\n{program_text(program)}\n")

    @property
    def selection(self) -> Selection:
        if self.points is not None:  # its proofs only show that no unsupported code is reached
            return Selection(without=self.without)
        return Selection(self.domain, self.fixpoint, self.without, self.generator)

    @property
    def budget(self) -> float:
        """The work after which the searches stop."""
        return self.effort or (DEFAULT_WORK if self.timeout is None else math.inf)

    @property
    def kinds(self) -> frozenset[CheckKind]:
        """All that are checked."""
        default = frozenset(map(CheckKind, CHECKS)) - ON_REQUEST
        return self._named | default if "default" in self.checks else self._named

    @property
    def advisory(self) -> frozenset[CheckKind]:
        """Those of `kinds` whose open checks leave the verdict alone."""
        return (self.kinds & ADVISORY) - self._named

    @property
    def _named(self) -> frozenset[CheckKind]:
        """A leak is no undefined behaviour, so `all` leaves it out."""
        every = {*CHECKS} - {CheckKind.LEAK} if "all" in self.checks else set()
        return frozenset(CheckKind(kind) for kind in CHECKS if kind in {*self.checks, *every})
