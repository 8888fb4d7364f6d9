"""The seam between the iterator and the ways to make it converge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound
from absint.domains.transformer import Supremum
from absint.fixpoint.edges import Edge
from absint.fixpoint.state import Part, State
from absint.work import Steps


@dataclass(frozen=True, slots=True)
class Update:
    """One application of a best transformer that raised bounds of `target`."""

    edge: Edge
    source: Part
    target: Part
    first_bound: int  # the source's bounds were the assumptions from this index on
    reshaped: bool  # the target is new or its hull grew, so its bounds say little about a trend


class Extrapolation(Protocol):
    def extrapolate(self, update: Update, form: Form, reach: Supremum) -> Bound | None:
        """The form's next bound: `reach.bound` or a weaker one."""

    def accelerate(self, component: Sequence[State]) -> Steps[None]:
        """May raise bounds after a sweep over a component that is not yet stable."""

    def forget(self) -> None:
        """All that has been updated so far is final."""
