"""C and Horn clauses to a transition system."""
