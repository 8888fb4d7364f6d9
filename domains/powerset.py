"""Unions of a bounded number of template values, each with a grid (Bagnara et al., STTT 2006)."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from absint.domains.polyhedron import Bound, Polyhedron
from absint.optimizer.linear import Number


class Case(NamedTuple):
    """The states that meet both parts."""

    box: Polyhedron  # bounds of templates
    grid: Polyhedron  # equalities and congruences, whose ascending chains are finite

    @property
    def polyhedron(self) -> Polyhedron:
        return self.box.meet(self.grid)

    def widened(self, larger: "Case", thresholds: Iterable[Number]) -> "Case":
        """Each bound that `larger` exceeds moves out to the next threshold, or goes."""
        bounds, steps = {}, sorted(thresholds)
        for form, old in self.box.bounds.items():
            new = larger.box.bounds.get(form)
            if new is not None:
                signed = steps if form.terms[0][1] > 0 else [-step for step in reversed(steps)]
                wider = (
                    old if new <= old else next((b for b in map(Bound, signed) if new <= b), None)
                )
                if wider is not None:
                    bounds[form] = wider
        return Case(Polyhedron(bounds), larger.grid)


def distance(a: Case, b: Case) -> tuple[Number, Number | float]:
    """How much a join would add: the gaps between the ranges, then how far the bounds differ."""
    ours, theirs = a.box.bounds, b.box.bounds
    gaps = [-bound.value - theirs[-form].value for form, bound in ours.items() if -form in theirs]
    shifts = [bound.value - theirs[form].value for form, bound in ours.items() if form in theirs]
    apart = sum(max(shift, -shift) for shift in shifts)
    return sum(gap for gap in gaps if gap > 0), apart if ours.keys() == theirs.keys() else math.inf


def nearest_pair(cases: Sequence[Case]) -> tuple[int, int]:
    pairs = combinations(range(len(cases)), 2)
    return min(pairs, key=lambda pair: distance(cases[pair[0]], cases[pair[1]]))
