"""Worst-case cost: a proved bound, and the inputs that come closest to it."""

from absint.cost.api import worst_case
from absint.cost.results import Cost, CostAnalysis, Execution, LineCost, LoopBound

__all__ = ["Cost", "CostAnalysis", "Execution", "LineCost", "LoopBound", "worst_case"]
