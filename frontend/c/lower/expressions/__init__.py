"""Expressions: their types, values and checks."""
