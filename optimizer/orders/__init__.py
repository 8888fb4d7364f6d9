"""Optimisation over any strict partial order (generalized OMT)."""
