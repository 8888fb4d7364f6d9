"""Incremental bounded search for failing obligations. Running out of paths is a proof."""

from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from dataclasses import dataclass

import z3

from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Read, TransitionSystem
from absint.optimizer.terms.build import all_of, any_of, equal
from absint.optimizer.terms.values import holds, is_false
from absint.search.findings import Candidate, Proof
from absint.search.preparation import Invariants, assume_invariants, focus, is_linear, sites_of
from absint.search.readings import readings, reads_along
from absint.search.unrolling import Unrolling, Visit
from absint.work import Meter

FIRST_WORK = 100  # for one SMT call; it doubles whenever z3 gives up
GROWTH = 4  # each round goes deeper by this fraction of the depth so far
TRIES_PER_FAILURE = 2
ARRAY_WORK = 0.02  # for each pair of visits with arrays, on which z3 works without counting


@dataclass(frozen=True)
class Preference:
    """Which candidates are worth a replay."""

    sized: Callable[[Read], bool]  # the reads that should be small
    limits: tuple[int, ...]  # sizes to try for them, in turn
    tries_per_site: int


SHORT_INPUTS = Preference(
    lambda read: isinstance(read.term, z3.ArithRef), (1000,), tries_per_site=24
)


def bounded_search(
    system: TransitionSystem, sites: Collection[CheckSite], invariants: Invariants, meter: Meter
) -> Iterator[Candidate | Proof | None]:
    """Shallow failures come first, and those on which no call returns by its summary."""
    prepared = assume_invariants(focus(system, sites), invariants)
    yield from BoundedSearch(prepared, sites, SHORT_INPUTS, meter).run()


@dataclass(eq=False)
class _Failure:
    site: CheckSite
    visit: Visit
    formula: z3.BoolRef
    tries: int = 0


class BoundedSearch:
    def __init__(
        self,
        system: TransitionSystem,
        sites: Collection[CheckSite],
        preference: Preference,
        meter: Meter,
    ) -> None:
        self._context = system.context
        self._open = sites
        self._sites = sites_of(system)
        self._preference = preference
        self._meter = meter
        self._array_visits = 0
        self._unrolling = Unrolling(system, meter)
        self._solver = meter.solver(FIRST_WORK, is_linear(system))
        self._failures: list[_Failure] = []  # those not yet shown to be impossible
        self._tries: Counter[CheckSite] = Counter()
        self._summaries: list[z3.BoolRef] = []
        self._sized: list[z3.ArithRef] = []

    def run(self) -> Iterator[Candidate | Proof | None]:
        goes_on, stride = z3.BoolVal(True, self._context), 1
        while any(map(self._wanted, self._sites)):
            for _ in range(stride):
                if not is_false(goes_on):
                    goes_on = self._extend()
                    yield None
            settled = yield from self._examine()
            self._meter.charge(ARRAY_WORK * self._array_visits**2)
            if self._solver.check([goes_on]) is False:
                goes_on = z3.BoolVal(False, self._context)
            if settled and is_false(goes_on):
                if proved := [s for s in self._sites if s in self._open and not self._tries[s]]:
                    yield Proof(tuple(proved), self._unrolling.depth)
                return
            if not settled and not self._solver.try_harder():
                return
            stride = 1 + self._unrolling.depth // GROWTH if settled else 1
            yield None

    def _wanted(self, site: CheckSite) -> bool:
        return site in self._open and self._tries[site] < self._preference.tries_per_site

    def _extend(self) -> z3.BoolRef:
        layer = self._unrolling.extend()
        self._solver.add(*layer.formulas)
        for visit in layer.visits:
            copy = visit.fragment
            self._array_visits += bool(visit.cutpoint.arrays)
            self._failures += [
                _Failure(each.site, visit, all_of(self._context, (visit.active, each.fails)))
                for each in copy.obligations
            ]
            self._summaries += [premise.guard for premise in copy.premises]
            self._sized += [read.term for read in copy.reads if self._preference.sized(read)]
        return layer.goes_on

    def _examine(self) -> Generator[Candidate | None, None, bool]:
        """Reports the failures that can happen. The result is whether none is left undecided."""
        direct = [z3.Not(any_of(self._context, self._summaries))]
        for assumptions in (direct, []) if self._summaries else ([],):
            while failures := self._worth_trying():
                some = any_of(self._context, (failure.formula for failure in failures))
                found = self._solver.check([some, *assumptions])
                if found is None:
                    return False
                if not found:
                    break
                yield self._candidate(failures, assumptions)
        self._failures = []
        return True

    def _worth_trying(self) -> list[_Failure]:
        return [f for f in self._failures if self._wanted(f.site) and f.tries < TRIES_PER_FAILURE]

    def _candidate(
        self, failures: Sequence[_Failure], assumptions: Sequence[z3.BoolRef]
    ) -> Candidate:
        model = self._solver.model()
        failure = next(each for each in failures if holds(model, each.formula))
        model = self._smaller(model, [failure.formula, *assumptions])
        path = failure.visit.path(model)
        reads = reads_along(path, model)
        same = [read.guard for read in reads]
        same += [
            equal(read.term, model.eval(read.term, model_completion=True))
            for read in reads
            if isinstance(read.term, z3.ArithRef)
        ]
        failure.formula = z3.And(failure.formula, z3.Not(all_of(self._context, same)))
        failure.tries += 1
        self._tries[failure.site] += 1
        cutpoints = tuple(visit.cutpoint for visit in path)
        return Candidate(failure.site, cutpoints, tuple(readings(path, reads, model)))

    def _smaller(self, model: z3.ModelRef, assumptions: Sequence[z3.BoolRef]) -> z3.ModelRef:
        for limit in self._preference.limits:
            small = all_of(self._context, (z3.And(t >= -limit, t <= limit) for t in self._sized))
            if holds(model, small):
                break
            if self._solver.check([*assumptions, small]):
                return self._solver.model()
        return model
