"""Widening with thresholds (Blanchet et al., PLDI 2003), on the edges that close a loop."""

from collections.abc import Sequence

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound
from absint.domains.transformer import Supremum
from absint.fixpoint.extrapolation import Update
from absint.fixpoint.state import State
from absint.work import Steps

MOST_THRESHOLDS = 8


class Widening:
    """A bound may grow `delay` times before it is widened, then stop at `stops` thresholds."""

    def __init__(self, delay: int = 1, stops: int = MOST_THRESHOLDS) -> None:
        self._delay = delay
        self._stops = stops

    def extrapolate(self, update: Update, form: Form, reach: Supremum) -> Bound | None:
        part, bound = update.target, reach.bound
        if bound is None or not update.edge.closes_loop:
            return bound
        part.growth[form] += 1
        if update.reshaped or part.growth[form] <= self._delay:
            return bound
        if part.growth[form] > self._delay + self._stops:
            return None
        thresholds = part.state.plan.thresholds.get(form, (0,))
        return next((Bound(limit) for limit in thresholds if Bound(limit) >= bound), None)

    def accelerate(self, component: Sequence[State]) -> Steps[None]:
        yield from ()

    def forget(self) -> None:
        pass
