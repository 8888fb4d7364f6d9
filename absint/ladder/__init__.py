"""Proves the obligations of a transition system with ever dearer techniques."""
