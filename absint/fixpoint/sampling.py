"""A fixpoint by plain SMT calls alone: each escaping state raises bounds to their next thresholds.

This is Houdini (Flanagan and Leino, FME 2001) with the thresholds as candidates. One model refutes
many of them, so it is much cheaper than the best transformer, and its bounds are coarser.
"""

import z3

from absint.domains.forms import Point
from absint.domains.polyhedron import Bound
from absint.fixpoint.extrapolation import Update
from absint.fixpoint.iterator import Iteration


class SampledIteration(Iteration):
    def _raise_bounds(self, update: Update, assumed: list[z3.BoolRef], escaped: Point) -> None:
        part = update.target
        for form, bound in list(part.bounds.items()):
            if (reached := Bound(form.at(escaped))) > bound:
                limits = map(Bound, part.state.plan.thresholds.get(form, ()))
                part.set(form, next((limit for limit in limits if limit >= reached), None))
