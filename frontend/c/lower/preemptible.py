"""What the lowering records of a program that interrupt or signal handlers may preempt."""

import re
from dataclasses import dataclass, field

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.types import BOOL, IntType
from absint.frontend.source import Location

INSTALLERS = ("signal", "bsd_signal", "sigaction")
SIGNAL_SET = IntType(64, False)
"""Signal `n` is bit `n - 1`."""


@dataclass(frozen=True, slots=True)
class Installation:
    """One call of `signal` or `sigaction`, but for its handler."""

    number: e.Expr
    blocks: e.Expr  # the signals that are blocked while the handler runs
    once: e.Expr  # whether a delivery uninstalls it
    may_nest: bool  # whether the signal itself may be left unblocked
    location: Location


@dataclass(eq=False)
class Preemptible:
    interrupts: list[str] = field(default_factory=list)  # the keys of the named handlers
    enabled: e.Var = field(default_factory=lambda: e.Var("@interrupts.enabled", BOOL))
    blocked: e.Var = field(default_factory=lambda: e.Var("@signals.blocked", SIGNAL_SET))
    enables: bool = False  # whether the program has an instruction that enables interrupts
    disables: bool = False
    installations: dict[e.Var, Installation] = field(default_factory=dict)
    """By the global that the handler is assigned to."""
    volatile_reads: dict[e.Var, list[s.Statement]] = field(default_factory=dict)
    """By the target of a plain read, the code that makes it arbitrary instead."""
    atomic: dict[e.Var, list[s.Statement]] = field(default_factory=dict)
    """By the variable that is set after them, statements that nothing comes between."""


def contest(function: str, variable: e.Var) -> tuple[str, str]:
    """Names a function's use of a global, alike in each lowering of the program."""
    return function, re.sub(r"\.[0-9]+$", "", variable.name)
