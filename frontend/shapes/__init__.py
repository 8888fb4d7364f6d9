"""Shape analysis of the typed IR: which checks hold because of how the heap is linked."""

from absint.frontend.shapes.analysis import ShapeAnalysis

__all__ = ["ShapeAnalysis"]
