"""The portfolio: domains and searches that decide the obligations of a transition system."""
