"""`absint analyze`: invariants and verdicts."""

from absint.cli.analyze.command import add_arguments, run

__all__ = ["add_arguments", "run"]
