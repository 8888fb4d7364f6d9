"""Linear constrained Horn clauses, in the SMT-LIB format of CHC-COMP."""

from absint.frontend.horn.problem import HornProblem, read_horn

__all__ = ["HornProblem", "read_horn"]
