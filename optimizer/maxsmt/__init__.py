"""Weighted soft constraints (MaxSMT)."""
