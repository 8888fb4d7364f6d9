"""Cheap passes over a flat program, which keep its formulas small."""

from absint.frontend.passes.result import LoopRanges, OpenCheck, Simplified

__all__ = ["LoopRanges", "OpenCheck", "Simplified"]
