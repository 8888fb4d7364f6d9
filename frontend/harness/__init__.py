"""C that, compiled with a program, makes it repeat one execution."""

from absint.frontend.harness.writer import harness

__all__ = ["harness"]
