"""Bounds that come from the optimizer."""
