"""Fixpoints of template domains over a transition system."""
