"""Abstract values: conjunctions of bounded forms and congruences, and unions of these."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from absint.domains.forms import Form
from absint.domains.values.intervals import Range
from absint.optimizer.linear import Number


class Bound(NamedTuple):
    """An upper bound. Of two, the lesser is the stronger."""

    value: Number
    closed: bool = True


class Congruence(NamedTuple):
    """`form` leaves `remainder` when divided by `modulus`."""

    form: Form
    modulus: int
    remainder: int


@dataclass(frozen=True, slots=True)
class Polyhedron:
    """The states that meet all of these. A form that is not listed has no bound."""

    bounds: Mapping[Form, Bound] = field(default_factory=dict)
    congruences: tuple[Congruence, ...] = ()

    @staticmethod
    def box(ranges: Mapping[str, Range]) -> "Polyhedron":
        bounds = {}
        for name, (low, high) in ranges.items():
            if high is not None:
                bounds[Form.variable(name)] = Bound(high)
            if low is not None:
                bounds[-Form.variable(name)] = Bound(-low)
        return Polyhedron(bounds)

    def meet(self, other: "Polyhedron") -> "Polyhedron":
        bounds = dict(self.bounds)
        for form, bound in other.bounds.items():
            bounds[form] = min(bound, bounds.get(form, bound))
        return Polyhedron(bounds, tuple(dict.fromkeys(self.congruences + other.congruences)))

    def join(self, other: "Polyhedron") -> "Polyhedron":
        """The weaker bound of each form that both list."""
        theirs = other.bounds
        bounds = {f: max(bound, theirs[f]) for f, bound in self.bounds.items() if f in theirs}
        return Polyhedron(bounds, tuple(c for c in self.congruences if c in other.congruences))

    def restricted(self, names: Collection[str]) -> "Polyhedron":
        """Without the constraints that mention any other variable."""

        def kept(form: Form) -> bool:
            return all(name in names for name, _ in form.terms)

        bounds = {form: bound for form, bound in self.bounds.items() if kept(form)}
        return Polyhedron(bounds, tuple(c for c in self.congruences if kept(c.form)))

    def ranges(self) -> dict[str, Range]:
        """What the one-variable bounds say."""
        found: dict[str, Range] = {}
        for form, bound in self.bounds.items():
            if len(form.terms) == 1 and abs(form.terms[0][1]) == 1:
                low, high = found.get(name := form.terms[0][0], (None, None))
                found[name] = (low, bound.value) if form.terms[0][1] > 0 else (-bound.value, high)
        return found

    def rows(self) -> Iterator[tuple[Form, Bound, bool]]:
        """Each bound, and whether it stands for an equality together with its opposite."""
        for form, bound in self.bounds.items():
            equal = bound.closed and self.bounds.get(-form) == Bound(-bound.value)
            if not equal or form.terms[0][1] > 0:
                yield form, bound, equal

    def thinned(self) -> "Polyhedron":
        """The same states, without the relations that one-variable bounds imply."""
        ranges = self.ranges()
        bounds = {
            form: bound
            for form, bound in self.bounds.items()
            if len(form.terms) == 1 or (most := form.ceiling(ranges)) is None or bound < Bound(most)
        }
        return Polyhedron(bounds, self.congruences)


Union = tuple[Polyhedron, ...]
"""The states in any of these; none at all when empty."""
