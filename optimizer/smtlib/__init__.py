"""SMT-LIB2 scripts with the optimisation commands of z3 and OptiMathSAT."""
