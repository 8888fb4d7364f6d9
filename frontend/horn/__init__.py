"""Constrained Horn clauses, in the SMT-LIB format of CHC-COMP."""

from absint.frontend.horn.problem import HornProblem, horn_problem, read_horn

__all__ = ["HornProblem", "horn_problem", "read_horn"]
