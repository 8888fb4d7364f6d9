"""The former home of the deadline."""

from absint.optimizer.deadline import Deadline, OutOfTime

__all__ = ["Deadline", "OutOfTime"]
