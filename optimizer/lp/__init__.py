"""Exact linear and mixed-integer programming."""
