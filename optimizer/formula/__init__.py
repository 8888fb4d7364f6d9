"""z3 formulas compiled to a graph, and the implicants that models pick from it."""
