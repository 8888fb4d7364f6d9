"""Optimisation modulo theories over z3 formulas."""

from absint.optimizer.goals import Maximize, Minimize
from absint.optimizer.results import INFINITY, Implicant, Optimum, Statistics, Status, Value

__all__ = [
    "INFINITY",
    "Implicant",
    "Maximize",
    "Minimize",
    "Optimum",
    "Statistics",
    "Status",
    "Value",
]
