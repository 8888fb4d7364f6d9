"""C text to a syntax tree."""
