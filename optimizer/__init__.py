"""Optimisation modulo theories over z3 formulas, and the plain values that all layers use.

Each public name is imported on first use, so that a plain value loads neither z3 nor a search.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from absint.optimizer.engine import Optimizer
    from absint.optimizer.goals import (
        Boxed,
        Lexicographic,
        Maximize,
        MaxMin,
        MaxSMT,
        Minimize,
        MinMax,
        Order,
        Pareto,
        Signed,
        Soft,
    )
    from absint.optimizer.results import INFINITY, Implicant, Optimum, Statistics, Status, Value
    from absint.optimizer.strategies import STRATEGIES

__all__ = [
    "INFINITY",
    "STRATEGIES",
    "Boxed",
    "Implicant",
    "Lexicographic",
    "MaxMin",
    "MaxSMT",
    "Maximize",
    "MinMax",
    "Minimize",
    "Optimizer",
    "Optimum",
    "Order",
    "Pareto",
    "Signed",
    "Soft",
    "Statistics",
    "Status",
    "Value",
]

if not TYPE_CHECKING:  # so that type checkers still report a misspelt name

    def __getattr__(name: str) -> object:
        for home in ("results", "goals", "strategies", "engine") if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
