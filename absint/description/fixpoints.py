"""Computes invariants one loop nest at a time, so that a hard one costs only its own."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from absint.domains.polyhedron import Polyhedron
from absint.fixpoint.edges import Transformers
from absint.fixpoint.extrapolation import Extrapolation
from absint.fixpoint.iterator import Iteration
from absint.fixpoint.sampling import SampledIteration
from absint.fixpoint.state import Plan
from absint.fixpoint.widening import Widening
from absint.frontend.system import Cutpoint, Fragment, TransitionSystem
from absint.proof.facts import Fact, Facts, Invariants, Spaces
from absint.proof.recheck import recheck
from absint.work import Meter, Steps, Task


class LocalFixpoints:
    """`facts` have passed the re-check. Each fixpoint assumes those that came before it."""

    def __init__(self, system: TransitionSystem, meter: Meter) -> None:
        self.facts: dict[Cutpoint, Fact] = {}
        self.entering: dict[Cutpoint, list[Fragment]] = defaultdict(list)
        self._system, self._meter = system, meter
        self._spaces = Spaces(system.context)
        for fragment in system.fragments.values():
            for exit in fragment.exits:
                self.entering[exit.target].append(fragment)

    def attempt(
        self,
        members: Sequence[Cutpoint],
        plan: Callable[[Cutpoint, Facts], Plan],
        extrapolation: Extrapolation | None,
        allowance: float,
    ) -> Steps[bool]:
        """Whether these cutpoints got their invariants within the allowance.

        Without an extrapolation, bounds come from samples and thresholds.
        """
        facts = Facts(self._around(members), self._spaces, self.facts)
        done: list[Invariants] = []

        def solve() -> Steps[None]:
            plans = {cutpoint: plan(cutpoint, facts) for cutpoint in members}
            kind = Iteration if extrapolation else SampledIteration
            iteration = kind(facts, plans, extrapolation or Widening(), Transformers(meter), meter)
            invariants = yield from iteration.run()
            done.append(invariants)

        def confirm() -> Steps[None]:
            yield from recheck(facts, invariants := done.pop(), meter)
            for cutpoint, union in invariants.items():
                self.facts[cutpoint] = self.facts.get(cutpoint, Fact(Polyhedron())).meet(union)
            done.append(invariants)

        meter = self._meter
        yield from Task("invariants", solve()).advance(meter, allowance)
        if done:
            yield from Task("invariants", confirm()).advance(meter)
        return bool(done)

    def _around(self, members: Collection[Cutpoint]) -> TransitionSystem:
        """The system of just the ways into these cutpoints."""
        inside, entry = set(members), self._system.entry
        fragments = {
            fragment.source: replace(
                fragment,
                exits=tuple(exit for exit in fragment.exits if exit.target in inside),
                obligations=(),
            )
            for cutpoint in members
            for fragment in self.entering[cutpoint]
        }
        premised = (premise.cutpoint for each in fragments.values() for premise in each.premises)
        cutpoints = tuple(dict.fromkeys([entry, *fragments, *premised, *members]))
        return TransitionSystem(self._system.context, entry, cutpoints, fragments)
