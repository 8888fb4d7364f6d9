"""Expressions: what each form of syntax designates or computes."""
