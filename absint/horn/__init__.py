"""The analysis of linear Horn clauses, from their text to an answer and a model."""

from collections.abc import Iterable


def is_meant(files: Iterable[str]) -> bool:
    """Whether these names ask for Horn clauses and not for C."""
    return any(file.lower().endswith(".smt2") for file in files)
