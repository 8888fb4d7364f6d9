"""Statements and function bodies."""
