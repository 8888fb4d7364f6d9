"""Sizes that no real program reaches, but with which a short file could take for ever."""

MAX_LOOP_NESTING = 200
MAX_DIMENSIONS = 100
MAX_TYPE_PARTS = 10_000
MAX_MEMBERS = 100_000
MAX_ELEMENTS = 2_000_000
"""Of a string literal, or of all the ranges `[a ... b]` in an initialiser."""
