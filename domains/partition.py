"""Ways to split a state space, so that each part gets an abstract value of its own."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Protocol

from absint.domains.forms import Form, Point
from absint.domains.polyhedron import Bound, Congruence, Polyhedron
from absint.optimizer.linear import Number


class Split(Protocol):
    """Sorts states into disjoint regions by the value of one form."""

    @property
    def form(self) -> Form: ...

    def key(self, point: Point) -> Number:
        """Names the region that holds the point."""

    def region(self, key: Number, integral: bool) -> Polyhedron:
        """`integral` says that the form takes only integer values."""


@dataclass(frozen=True, slots=True)
class ByValue:
    form: Form

    def key(self, point: Point) -> Number:
        return self.form.at(point)

    def region(self, key: Number, integral: bool) -> Polyhedron:
        return Polyhedron({self.form: Bound(key), -self.form: Bound(-key)})


@dataclass(frozen=True, slots=True)
class ByCuts:
    """Tells `form <= cut` from `form > cut`, for each of the ascending `cuts`."""

    form: Form
    cuts: tuple[int, ...]

    def key(self, point: Point) -> Number:
        return bisect_left(self.cuts, self.form.at(point))

    def region(self, key: Number, integral: bool) -> Polyhedron:
        index, bounds = int(key), {}
        if index < len(self.cuts):
            bounds[self.form] = Bound(self.cuts[index])
        if index:
            below = self.cuts[index - 1]
            bounds[-self.form] = Bound(-below - 1) if integral else Bound(-below, closed=False)
        return Polyhedron(bounds)


@dataclass(frozen=True, slots=True)
class ByRemainder:
    form: Form
    modulus: int

    def key(self, point: Point) -> Number:
        return self.form.at(point) % self.modulus

    def region(self, key: Number, integral: bool) -> Polyhedron:
        return Polyhedron(congruences=(Congruence(self.form, self.modulus, int(key)),))
