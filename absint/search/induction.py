"""k-induction under invariants (Sheeran, Singh and Stalmarck, FMCAD 2000), on many cutpoints.

Paths grow backwards from the obligations, and stop only at the entry. One query thus covers the
base case and the step: a shortest failing execution either has fewer than k steps, or ends in k
steps through states that satisfy the invariants and fail nothing.
"""

from collections.abc import Collection, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import z3

from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Cutpoint, Fragment, TransitionSystem
from absint.optimizer.terms.build import all_of, any_of, equal, implies
from absint.optimizer.terms.values import holds
from absint.search.copies import Copier, State, fresh_state, state_after
from absint.search.findings import Proof
from absint.search.preparation import Invariants, assume_invariants, focus, is_linear, sites_of
from absint.work import Meter

FIRST_WORK = 100  # for one SMT call; it doubles whenever z3 gives up


def k_induction(
    system: TransitionSystem, sites: Collection[CheckSite], invariants: Invariants, meter: Meter
) -> Iterator[Proof | None]:
    """Tries k = 0, 1, 2 and so on, until each site is proved or has a path from the entry."""
    yield from _Induction(assume_invariants(focus(system, sites), invariants), sites, meter).run()


def induction_query(
    system: TransitionSystem, sites: Collection[CheckSite], depth: int, meter: Meter
) -> tuple[list[z3.BoolRef], z3.BoolRef]:
    """The paths of k steps, and a failure at their end. All obligations must be of `sites`."""
    return _Induction(system, sites, meter).query(depth)


@dataclass(frozen=True)
class _Visit:
    active: z3.BoolRef
    state: State
    fragment: Fragment


class _Induction:
    def __init__(
        self, system: TransitionSystem, sites: Collection[CheckSite], meter: Meter
    ) -> None:
        self._system = system
        self._context = system.context
        self._open = sites
        self._meter = meter
        self._solver = meter.solver(FIRST_WORK, is_linear(system))
        self._copiers: dict[Cutpoint, Copier] = {}
        self._hopeful = sites_of(system)
        # Each says that its site does not fail before the last step.
        self._hypotheses = {site: z3.FreshBool("holds", self._context) for site in self._hopeful}
        self._gave_up = False
        self._layer = {c: self._visit(c) for c, f in system.fragments.items() if f.obligations}
        ways: dict[CheckSite, list[z3.BoolRef]] = {site: [] for site in self._hopeful}
        for visit in self._layer.values():
            for each in visit.fragment.obligations:
                ways[each.site].append(all_of(self._context, (visit.active, each.fails)))
        self._failures = {site: any_of(self._context, found) for site, found in ways.items()}

    def run(self) -> Iterator[Proof | None]:
        for depth in count():
            self._gave_up = False
            if proved := (yield from self._inductive(self._hopeful)):
                self._solver.add(*(self._hypotheses[site] for site in proved))
                yield Proof(tuple(proved), depth)
            self._hopeful = [s for s in self._hopeful if s in self._open and s not in proved]
            if not self._hopeful or (self._gave_up and not self._solver.try_harder()):
                return
            self._layer = self._step_back(self._layer)
            yield None

    def query(self, depth: int) -> tuple[list[z3.BoolRef], z3.BoolRef]:
        for _ in range(depth):
            self._layer = self._step_back(self._layer)
        paths = [*self._solver.assertions, *self._hypotheses.values()]
        return paths, any_of(self._context, self._failures.values())

    def _inductive(self, sites: Sequence[CheckSite]) -> Generator[None, None, list[CheckSite]]:
        """The largest subset whose sites support each other, as far as z3 can tell."""
        left = list(sites)
        while left:
            some = any_of(self._context, (self._failures[site] for site in left))
            answer = self._solver.check([some, *(self._hypotheses[site] for site in left)])
            if answer is False:
                break
            if answer is None:
                self._gave_up = True
                return (yield from self._each_alone(left)) if len(left) > 1 else []
            failed = self._failed(left, self._solver.model())
            left = [site for site in left if site not in failed]
            yield None
        return left

    def _each_alone(self, sites: Sequence[CheckSite]) -> Generator[None, None, list[CheckSite]]:
        """One hard site must not hold up the others."""
        proved = []
        for site in sites:
            yield None
            proved += yield from self._inductive([site])
        return proved

    def _failed(self, sites: Sequence[CheckSite], model: z3.ModelRef) -> set[CheckSite]:
        failed = {site for site in sites if holds(model, self._failures[site])}
        inner = (visit for c, visit in self._layer.items() if c is not self._system.entry)
        if not any(holds(model, visit.active) for visit in inner):
            # The paths start at the entry, so no greater depth will help.
            self._hopeful = [site for site in self._hopeful if site not in failed]
        return failed

    def _visit(self, cutpoint: Cutpoint) -> _Visit:
        self._meter.deadline.poll()
        if cutpoint not in self._copiers:
            self._copiers[cutpoint] = Copier(self._system.fragments[cutpoint])
        self._meter.charge(self._copiers[cutpoint].work)
        state, active = fresh_state(cutpoint), z3.FreshBool("active", self._context)
        copy = self._copiers[cutpoint].copy(state)
        self._solver.add(implies(active, all_of(self._context, (copy.formula, *copy.exact))))
        return _Visit(active, state, copy)

    def _step_back(self, later: Mapping[Cutpoint, _Visit]) -> dict[Cutpoint, _Visit]:
        context = self._context
        ways: dict[Cutpoint, list[z3.BoolRef]] = {
            c: [] for c in later if c is not self._system.entry
        }
        earlier = {
            source: self._visit(source)
            for source, fragment in self._system.fragments.items()
            if any(exit.target in ways for exit in fragment.exits)
        }
        for visit in earlier.values():
            for exit in visit.fragment.exits:
                if exit.target in ways:
                    ties = map(equal, later[exit.target].state, state_after(exit))
                    ways[exit.target].append(all_of(context, (visit.active, exit.guard, *ties)))
            for each in visit.fragment.obligations:
                assumed = all_of(context, (self._hypotheses[each.site], visit.active))
                self._solver.add(implies(assumed, z3.Not(each.fails)))
        self._solver.add(*(implies(later[c].active, any_of(context, ways[c])) for c in ways))
        return earlier
