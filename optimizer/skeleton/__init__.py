"""A formula as clauses for a SAT solver, with arithmetic added as lemmas."""
