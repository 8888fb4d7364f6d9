"""The searches for proofs and violations that work on transition systems."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from absint.analysis.concrete import Runs
from absint.analysis.description import as_requested
from absint.analysis.request import Request
from absint.analysis.variants import STATEMENTS_PER_UNIT, Variants, size
from absint.frontend.encode import choices
from absint.frontend.passes import Simplified
from absint.portfolio.domains import ARRAYS, AUTO_DOMAINS, GUARDS, PRODUCTS
from absint.portfolio.products import with_products
from absint.portfolio.prover import Prover
from absint.portfolio.searches import Search, evidence, restarting
from absint.proof.table import CheckTable
from absint.search import Candidate, accelerated_search, bounded_search, k_induction
from absint.work import Meter, Schedule, Steps, Task

UNROLLING_BUDGETS = (3_000, 30_000)  # statements
RECURSION_DEPTHS = {2: 1_000, 8: 3_000, 32: 10_000}  # and the statements that each may take
WORK_PER_DEPTH = 500
SIMILAR_SIZE = 2
MANY_CUTPOINTS = 50


def _width(prover: Prover) -> int:
    return sum(len(cutpoint.variables) + 1 for cutpoint in prover.system.cutpoints)


def _fixpoint_share(prover: Prover) -> int:
    """A domain proves nothing until it has been through every loop, so many loops need more."""
    return 3 * min(1 + len(prover.system.cutpoints) // MANY_CUTPOINTS, 4)


@dataclass(frozen=True)
class Techniques:
    request: Request
    variants: Variants
    table: CheckTable
    runs: Runs
    schedule: Schedule
    meter: Meter
    whole: Callable[[], Prover]  # of the program with nothing sliced away

    def start(self, describers: list[Prover]) -> Steps[None]:
        """Slices the program, and gives each technique that applies its share of the work."""
        sliced = self.variants.sliced()
        if self.request.automatic:
            self.table.prove(self.table.open.keys() - sliced.open_checks.keys(), "ranges")
        yield
        prover, add = self._prover(sliced), self._add
        if (
            describers
            and size(self.variants.base.program) <= SIMILAR_SIZE * size(sliced.program)
            and _width(describers[0]) <= _width(prover)
        ):
            prover = describers[0]  # the slice saves nothing, and this one has made a start
        elif self.request.automatic:
            describers.append(prover)
        fragments = prover.system.fragments.values()
        if self.request.automatic:
            add(
                "fixpoints",
                prover.refine(as_requested(AUTO_DOMAINS, self.request)),
                _fixpoint_share(prover),
            )
            add("k-induction", self._search("k-induction", k_induction, prover), 0.4)
            for budget in UNROLLING_BUDGETS:
                cost = (budget / 4 + size(sliced.program)) / STATEMENTS_PER_UNIT
                add("unrolling", self._unroll(sliced, budget), 0.3, cost)
            if any(fragment.products for fragment in fragments):
                add("products", self._products(prover), 0.7)
        add("bounded search", self._refute("bounded search", bounded_search, prover), 0.5)
        add("acceleration", self._refute("acceleration", accelerated_search, prover), 0.2)
        if len(sliced.program.procedures) > 1:
            add("bounded recursion", self._deepen(), 0.5)

    def _add(self, name: str, steps: Steps[None], share: float, delay: float = 0) -> None:
        if name not in self.request.without:
            self.schedule.add(name, steps, share, delay)

    def _prover(self, simplified: Simplified) -> Prover:
        system = self.variants.system(simplified)
        return Prover(system, self.table, self.meter, self.variants.templates)

    def _refute(self, name: str, search: Search, sliced: Prover) -> Steps[None]:
        """The slice is quicker to search, but its inputs may trip over what was sliced away."""
        for _ in self._search(name, search, sliced):
            if name in self.runs.misled:
                break
            yield
        else:
            return
        yield from self._search(name, search, self.whole())

    def _search(self, name: str, search: Search, prover: Prover) -> Steps[None]:
        return restarting(name, partial(self._follow, name, search, prover), prover, self.meter)

    def _follow(self, name: str, search: Search, prover: Prover) -> Steps[None]:
        for finding in search(prover.system, self.table.open, prover.facts.formulas(), self.meter):
            if isinstance(finding, Candidate):
                self.runs.confirm(choices(finding.readings), name)
            elif finding is not None and self.request.automatic:
                self.table.prove(finding.sites, name, evidence(search, prover, finding))
            yield

    def _unroll(self, sliced: Simplified, budget: int) -> Steps[None]:
        unrolled = self.variants.unrolled(sliced, budget)
        if unrolled is not None:
            self.table.prove(self.table.open.keys() - unrolled.open_checks.keys(), "unrolling")
            yield
            domains = [replace(domain, name="unrolling") for domain in (GUARDS, ARRAYS)]
            yield from self._prover(unrolled).refine(
                as_requested(domains, self.request), "unrolling"
            )

    def _products(self, prover: Prover) -> Steps[None]:
        system = with_products(prover.system, (yield from prover.hints()), self.meter)
        domains = as_requested([PRODUCTS], self.request)
        yield from Prover(system, self.table, self.meter).refine(domains, "products")

    def _deepen(self) -> Steps[None]:
        """Searches with ever more calls inlined, as a summary gives no inputs to replay."""
        for depth, budget in RECURSION_DEPTHS.items():
            deepened = self.variants.deepened(depth, budget)
            yield
            name = "bounded recursion"
            task = Task(name, self._follow(name, bounded_search, self._prover(deepened)))
            yield from task.advance(self.meter, WORK_PER_DEPTH + size(deepened.program))
