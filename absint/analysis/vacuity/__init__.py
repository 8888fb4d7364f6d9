"""Keeps proofs from resting on undefined behaviour that is not checked and is certain.

An execution ends at such behaviour, so every check after it would hold for no good reason.
"""
