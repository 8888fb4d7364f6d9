"""Finds the checks and statements that no execution reaches, where proofs hold for no good reason.

Nothing is called unreachable without a proof.
"""
