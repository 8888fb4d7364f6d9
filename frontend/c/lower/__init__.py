"""Syntax trees to the typed IR. docs/c-semantics.md says what the result means.

Types are checked and code is emitted in one pass. Declarations, expressions and statements nest
within each other in C, so a lower module reaches a higher one through `Context.lower`.
"""

from absint.frontend.c.lower.program import lower

__all__ = ["lower"]
