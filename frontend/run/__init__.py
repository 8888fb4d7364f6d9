"""Concrete runs of a `Program`: replay, traces and the search for violations."""

from absint.frontend.run.execution import Observer
from absint.frontend.run.machine import Machine, replay
from absint.frontend.run.outcome import Ending, Outcome
from absint.frontend.run.search.explorer import Explorer, Findings
from absint.frontend.run.state.inputs import Oracle
from absint.frontend.run.trace import Trace, TraceFold, TraceInput, TraceStep

__all__ = [
    "Ending",
    "Explorer",
    "Findings",
    "Machine",
    "Observer",
    "Oracle",
    "Outcome",
    "Trace",
    "TraceFold",
    "TraceInput",
    "TraceStep",
    "replay",
]
