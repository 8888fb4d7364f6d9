"""Optimisation modulo theories over z3 formulas."""
