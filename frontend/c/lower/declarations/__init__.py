"""Declarations: types, variables, initialisers and whole units."""
