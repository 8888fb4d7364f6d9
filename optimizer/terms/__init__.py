"""Building and reading z3 terms, for every layer."""
