"""A fragment while it is still made of graph nodes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from absint.domains.values.intervals import Interval
from absint.frontend.encode.terms.graph import Formula, Graph, Linear
from absint.frontend.encode.values.arrays import Arrays, Contents
from absint.frontend.ir.statements import Check, Choose
from absint.frontend.system import Cutpoint


class Visit(NamedTuple):
    """A state of a cutpoint, as an exit or a premise."""

    cutpoint: Cutpoint
    guard: Formula
    values: tuple[Linear, ...]
    arrays: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Draft:
    graph: Graph
    arrays: Arrays
    source: Cutpoint
    variables: tuple[Linear, ...]  # of the source, ghosts included
    contents: tuple[Contents, ...]  # of the source's arrays
    indices: Interval  # of the ghost index
    exits: list[Visit] = field(default_factory=list)
    summaries: list[Visit] = field(default_factory=list)
    checks: list[tuple[Check, Formula, Formula, Linear | None]] = field(default_factory=list)
    """Each with when it fails, when it passes, and its offset."""
    inputs: list[tuple[Choose, Formula, int | None]] = field(default_factory=list)  # guard, symbol
