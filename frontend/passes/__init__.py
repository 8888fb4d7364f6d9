"""Cheap passes over a flat program, which keep its formulas small."""

from absint.frontend.passes.result import LoopRanges, OpenCheck, Simplified
from absint.frontend.passes.simplification import observing, simplify
from absint.frontend.passes.transforms.unrolling import unroll

__all__ = ["LoopRanges", "OpenCheck", "Simplified", "observing", "simplify", "unroll"]
