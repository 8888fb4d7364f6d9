"""Optimisation modulo theories over z3 formulas."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from absint.optimizer.engine import Optimizer
from absint.optimizer.goals import Maximize, Minimize
from absint.optimizer.results import INFINITY, Implicant, Optimum, Statistics, Status, Value
from absint.optimizer.strategies import STRATEGIES

if TYPE_CHECKING:
    from absint.optimizer.maxsmt.goals import MaxSMT, Soft
    from absint.optimizer.orders.goals import (
        Boxed,
        Lexicographic,
        MaxMin,
        MinMax,
        Order,
        Pareto,
        Signed,
    )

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


def __getattr__(name: str) -> Any:
    """Orders and soft constraints are imported on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    package = "maxsmt" if name in ("MaxSMT", "Soft") else "orders"
    return getattr(import_module(f"{__name__}.{package}.goals"), name)
