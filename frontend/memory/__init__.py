"""From a `Program` to a `FlatProgram`: calls are inlined, and memory becomes integer variables."""

from absint.frontend.memory.flattening import DEFAULT_BUDGET, flatten

__all__ = ["DEFAULT_BUDGET", "flatten"]
