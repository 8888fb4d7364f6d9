"""The invariants of one transition system that have passed the re-check."""

from collections.abc import Mapping
from dataclasses import dataclass

import z3

from absint.domains.polyhedron import Polyhedron, Union
from absint.domains.space import Space
from absint.domains.values.intervals import Range
from absint.frontend.system import Cutpoint, Exit, Fragment, Premise, TransitionSystem
from absint.optimizer.terms.build import all_of

Invariants = Mapping[Cutpoint, Union]
"""A cutpoint that is not listed may be in any state."""


@dataclass(frozen=True, slots=True)
class Fact:
    """States lie in `convex` and in each of `unions`."""

    convex: Polyhedron
    unions: tuple[Union, ...] = ()

    @property
    def unreachable(self) -> bool:
        return () in self.unions

    def meet(self, union: Union) -> "Fact":
        if len(union) == 1:
            return Fact(self.convex.meet(union[0]).thinned(), self.unions)
        return Fact(self.convex, (*self.unions, union) if union else ((),))

    def formula(self, space: Space) -> z3.BoolRef:
        conjuncts = [*space.conjuncts(self.convex), *map(space.union, self.unions)]
        return all_of(space.context, conjuncts)

    def mentions(self, names: set[str]) -> bool:
        return any(
            not names.isdisjoint(form.names)
            for union in ((self.convex,), *self.unions)
            for part in union
            for form in (*part.bounds, *(c.form for c in part.congruences))
        )


def known_ranges(cutpoint: Cutpoint) -> dict[str, Range]:
    return {variable.name: (variable.low, variable.high) for variable in cutpoint.variables}


class Spaces:
    """The variables of a cutpoint, as its own constants or as the values of an exit or premise."""

    def __init__(self, context: z3.Context) -> None:
        self._context = context
        self._spaces: dict[Cutpoint | Exit | Premise, Space] = {}
        self._arrivals: dict[Exit, z3.BoolRef] = {}

    def __getitem__(self, place: Cutpoint | Exit | Premise) -> Space:
        if place not in self._spaces:
            if isinstance(place, Cutpoint):
                terms = {variable.name: variable.term for variable in place.variables}
            else:
                cutpoint = place.target if isinstance(place, Exit) else place.cutpoint
                terms = dict(zip((v.name for v in cutpoint.variables), place.values, strict=True))
            self._spaces[place] = Space(self._context, terms)
        return self._spaces[place]

    def arrival(self, exit: Exit) -> z3.BoolRef:
        """The exit is taken, with values in the ranges that the front end established."""
        if exit not in self._arrivals:
            space, ranges = self[exit], known_ranges(exit.target)
            rows = space.conjuncts(Polyhedron.box(ranges))
            self._arrivals[exit] = all_of(self._context, [exit.guard, *rows])
        return self._arrivals[exit]


class Facts:
    """Never changes, so work in progress keeps what it assumed. More invariants give new facts."""

    def __init__(
        self,
        system: TransitionSystem,
        spaces: Spaces | None = None,
        facts: Mapping[Cutpoint, Fact] | None = None,
    ) -> None:
        self.system = system
        self.spaces = spaces or Spaces(system.context)
        self._facts = facts or {}
        self._assumed: dict[Fragment, z3.BoolRef] = {}

    def __getitem__(self, cutpoint: Cutpoint) -> Fact:
        return self._facts.get(cutpoint) or Fact(Polyhedron())

    def with_invariants(self, invariants: Invariants) -> "Facts":
        stronger = {cutpoint: self[cutpoint].meet(union) for cutpoint, union in invariants.items()}
        return Facts(self.system, self.spaces, {**self._facts, **stronger})

    def ranges(self, cutpoint: Cutpoint) -> dict[str, Range]:
        known = known_ranges(cutpoint)
        return known | Polyhedron.box(known).meet(self[cutpoint].convex).ranges()

    def formulas(self) -> dict[Cutpoint, z3.BoolRef]:
        return {c: self[c].formula(self.spaces[c]) for c in self.system.cutpoints}

    def assumed(self, fragment: Fragment) -> z3.BoolRef:
        """What holds at the fragment's source and of its premises."""
        if fragment not in self._assumed:
            source = fragment.source
            ghosts = {variable.name for variable in source.variables if variable.ghost}
            of_arrays = bool(ghosts) and self[source].mentions(ghosts)
            conjuncts = [self[source].formula(self.spaces[source])]
            conjuncts += [
                z3.Implies(premise.guard, self[premise.cutpoint].formula(self.spaces[premise]))
                for premise in fragment.premises
                if of_arrays or premise.cutpoint is not source
            ]
            self._assumed[fragment] = all_of(self.system.context, conjuncts)
        return self._assumed[fragment]
