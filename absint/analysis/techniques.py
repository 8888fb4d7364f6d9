"""The searches for proofs and violations that work on transition systems."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from absint.analysis.description import as_requested
from absint.analysis.ledger import Ledger
from absint.analysis.request import Request
from absint.analysis.runs import Runs
from absint.analysis.variants import STATEMENTS_PER_UNIT, Variants, size
from absint.frontend.encode import choices
from absint.frontend.ir.sites import CheckSite
from absint.frontend.passes import Simplified
from absint.frontend.system import TransitionSystem
from absint.ladder.products import with_products
from absint.ladder.prover import Prover
from absint.ladder.rungs import ARRAYS, GUARDS, LADDER, PRODUCT_LADDER
from absint.search import Candidate, Proof, accelerated_search, bounded_search, k_induction
from absint.search.preparation import Invariants
from absint.work import Meter, Schedule, Steps, Task

UNROLLING_BUDGETS = (2_000, 20_000)  # statements
RECURSION_DEPTHS = {2: 1_000, 8: 3_000, 32: 10_000}  # and the statements that each may take
FIRST_PATIENCE = 150
"""The work after which a search starts anew if the invariants have improved. It then doubles."""
WORK_PER_DEPTH = 500

Search = Callable[
    [TransitionSystem, Collection[CheckSite], Invariants, Meter], Iterator[Candidate | Proof | None]
]


@dataclass(frozen=True)
class Techniques:
    request: Request
    variants: Variants
    ledger: Ledger
    runs: Runs
    schedule: Schedule
    meter: Meter
    whole: Callable[[], Prover]  # of the program with nothing sliced away

    def start(self, describers: list[Prover]) -> Steps[None]:
        """Slices the program, and gives each technique that applies its share of the work."""
        sliced = self.variants.sliced()
        if self._automatic:
            self.ledger.prove(self.ledger.open.keys() - sliced.open_checks.keys(), "ranges")
        yield
        prover, add = self._prover(sliced), self._add
        fragments = prover.system.fragments.values()
        if self._automatic:
            describers.append(prover)
            add("ladder", prover.climb(as_requested(LADDER, self.request)), 3)
            add("k-induction", self._search("k-induction", k_induction, prover), 0.4)
            add("unrolling", self._unroll(sliced), 0.4)
            if any(fragment.products for fragment in fragments):
                add("products", self._products(prover), 0.7)
        add("bounded search", self._refute("bounded search", bounded_search, prover), 0.5)
        add("acceleration", self._refute("acceleration", accelerated_search, prover), 0.2)
        if len(sliced.program.procedures) > 1:
            add("bounded recursion", self._deepen(), 0.5)

    @property
    def _automatic(self) -> bool:
        """A domain that is asked for by name must do the proving alone."""
        return self.request.domain == "auto"

    def _add(self, name: str, steps: Steps[None], share: float) -> None:
        if name not in self.request.without:
            self.schedule.add(name, steps, share)

    def _prover(self, simplified: Simplified) -> Prover:
        system = self.variants.system(simplified)
        return Prover(system, self.ledger, self.meter, self.variants.templates)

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
        """Starts the search again whenever it has had a fair try and the invariants are better."""
        patience = FIRST_PATIENCE
        while True:
            facts = prover.facts
            task = Task(name, self._follow(name, search, prover))
            while not task.finished and (prover.facts is facts or task.spent < patience):
                task.step(self.meter)
                yield
            if task.finished:
                return
            patience *= 2

    def _follow(self, name: str, search: Search, prover: Prover) -> Steps[None]:
        for finding in search(prover.system, self.ledger.open, prover.facts.formulas(), self.meter):
            if isinstance(finding, Candidate):
                self.runs.confirm(choices(finding.readings), name)
            elif finding is not None and self._automatic:
                self.ledger.prove(finding.sites, name)
            yield

    def _unroll(self, sliced: Simplified) -> Steps[None]:
        for budget in UNROLLING_BUDGETS:
            # It cannot pause, so it pays first and waits for its turn.
            self.meter.charge((budget + size(sliced.program)) / STATEMENTS_PER_UNIT)
            yield
            unrolled = self.variants.unrolled(sliced, budget)
            if unrolled is not None:
                self.ledger.prove(
                    self.ledger.open.keys() - unrolled.open_checks.keys(), "unrolling"
                )
                yield
                rungs = [replace(rung, name="unrolling") for rung in (GUARDS, ARRAYS)]
                prover = self._prover(unrolled)
                yield from prover.climb(as_requested(rungs, self.request), "unrolling")
            yield

    def _products(self, prover: Prover) -> Steps[None]:
        system = with_products(prover.system, (yield from prover.hints()), self.meter)
        rungs = as_requested(PRODUCT_LADDER, self.request)
        yield from Prover(system, self.ledger, self.meter).climb(rungs, "products")

    def _deepen(self) -> Steps[None]:
        """Searches with ever more calls inlined, as a summary gives no inputs to replay."""
        for depth, budget in RECURSION_DEPTHS.items():
            deepened = self.variants.deepened(depth, budget)
            yield
            name = "bounded recursion"
            task = Task(name, self._follow(name, bounded_search, self._prover(deepened)))
            while not task.finished and task.spent < WORK_PER_DEPTH + size(deepened.program):
                task.step(self.meter)
                yield
