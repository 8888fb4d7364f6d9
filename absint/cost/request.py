"""What to measure, and how."""

from dataclasses import dataclass, field

from absint.cost.program.model import DEFAULT_MODEL, CostModel
from absint.frontend.c.options import COptions
from absint.frontend.ir.sites import CheckKind
from absint.frontend.source import InputError
from absint.validation import (
    DEFAULT_MEMORY,
    GLOBALS,
    check_effort,
    check_memory,
    check_timeout,
    require_choice,
)

ORDERS = ("each", "lexicographic", "pareto")


@dataclass(frozen=True)
class Request:
    files: tuple[str, ...]
    source: str | None = None  # the text of the only file, which is then not read
    entry: str = "main"
    options: COptions = field(default_factory=COptions)
    model: CostModel = DEFAULT_MODEL
    expression: str | None = None  # charged at the entry's exit
    best: bool = False
    peak: bool = False
    order: str = "each"
    counterexample: bool = False
    budget: int | None = None
    annotations: bool = True
    always_trace: bool = False  # however long the execution is
    timeout: float | None = None
    globals: str = "initial"
    certify: bool = False
    memory: int = DEFAULT_MEMORY
    interrupts: tuple[str, ...] = ()
    file_options: tuple[COptions, ...] = ()  # one for each file, in place of `options`
    assumed: tuple[str, ...] = ()  # C conditions that hold when the entry is called
    effort: int | None = None  # the work after which the searches stop, even with time left

    def __post_init__(self) -> None:
        if not self.files:
            raise InputError("there is no file to analyse")
        require_choice("order", self.order, ORDERS)
        require_choice("value of globals", self.globals, GLOBALS)
        check_timeout(self.timeout)
        check_memory(self.memory)
        check_effort(self.effort)
        if self.expression is not None and (self.peak or self.counterexample):
            raise InputError("an expression at the exit has no peak and no counterexample")
        if self.budget is not None and self.best:
            raise InputError("a budget limits the worst case, so it does not go with a minimum")

    @property
    def sign(self) -> int:
        """Everything is maximised, after multiplying by this."""
        return -1 if self.best else 1

    @property
    def endings(self) -> frozenset[CheckKind]:
        """An execution that fails such a check counts. Other failures are undefined behaviour."""
        if self.counterexample:
            return frozenset(CheckKind) - {CheckKind.UNSUPPORTED}
        return frozenset({CheckKind.ASSERT} if self.expression is None else ())
