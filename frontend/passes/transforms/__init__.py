"""Rewritings of a flat program."""
