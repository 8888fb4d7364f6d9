"""A sound analyser for C on its own optimisation-modulo-theories core.

The names here are the public surface, together with those of `absint.optimizer`. Each is imported
on first use. docs/library.md describes them.
"""

import builtins
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from absint.cost.api import worst_case
    from absint.cost.results import Cost, CostAnalysis, Execution, LineCost, LoopBound
    from absint.frontend.source import InputError
    from absint.library.abstraction import Abstraction, Bounds, abstract
    from absint.library.fragments import ProgramSystem, transition_system
    from absint.library.programs import analyze, invariants
    from absint.library.system import Solution, TransitionSystem
    from absint.library.templates import TemplateGenerator
    from absint.library.transformer import Transformer
    from absint.results import (
        Analysis,
        Caller,
        Check,
        Constraint,
        Context,
        Invariant,
        Status,
        Verdict,
    )

__all__ = [
    "Abstraction",
    "Analysis",
    "Bounds",
    "Caller",
    "Check",
    "Constraint",
    "Context",
    "Cost",
    "CostAnalysis",
    "Execution",
    "InputError",
    "Invariant",
    "LineCost",
    "LoopBound",
    "ProgramSystem",
    "Solution",
    "Status",
    "TemplateGenerator",
    "Transformer",
    "TransitionSystem",
    "Verdict",
    "abstract",
    "analyze",
    "invariants",
    "transition_system",
    "worst_case",
]

_HOMES = {
    "cost.api": ("worst_case",),
    "cost.results": ("Cost", "CostAnalysis", "Execution", "LineCost", "LoopBound"),
    "frontend.source": ("InputError",),
    "library.abstraction": ("Abstraction", "Bounds", "abstract"),
    "library.fragments": ("ProgramSystem", "transition_system"),
    "library.programs": ("analyze", "invariants"),
    "library.system": ("Solution", "TransitionSystem"),
    "library.templates": ("TemplateGenerator",),
    "library.transformer": ("Transformer",),
    "results": (
        "Analysis",
        "Caller",
        "Check",
        "Constraint",
        "Context",
        "Invariant",
        "Status",
        "Verdict",
    ),
}


def _pin_z3_library() -> None:
    """Left alone, z3 seeks its library in the working directory, which holds the code to analyse.

    `Z3_LIB_DIRS` is z3's own setting for this. It is read once, as z3 is imported.
    """
    spec = find_spec("z3")
    for folder in (spec and spec.submodule_search_locations) or ():
        places = [os.path.join(folder, "lib"), folder, os.path.join(sys.prefix, "lib")]
        vars(builtins).setdefault("Z3_LIB_DIRS", places)


_pin_z3_library()  # here, because every process runs this before any module that imports z3

if not TYPE_CHECKING:  # so that type checkers still report a misspelt name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
