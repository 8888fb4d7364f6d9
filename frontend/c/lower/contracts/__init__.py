"""Contracts in the lowering: those that are stated, their checks, and the entry's driver."""
