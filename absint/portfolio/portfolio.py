"""Gives each technique that works on a transition system its share of the work."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import TransitionSystem
from absint.portfolio.domains import (
    ALL_PAIRS,
    AUTO_DOMAINS,
    COARSE_DOMAINS,
    PRODUCTS,
    Domain,
    Selection,
)
from absint.portfolio.products import with_products
from absint.portfolio.prover import Agenda, Prover
from absint.proof.evidence import Argument, Evidence
from absint.search import Candidate, Proof, accelerated_search, bounded_search, k_induction
from absint.search.preparation import Invariants
from absint.work import Meter, Schedule, Steps, Task

FIRST_PATIENCE = 150
"""The work after which a search starts anew if the invariants have improved. It then doubles."""
MANY_CUTPOINTS = 50
COARSE_DELAY = 1_500
"""The work after which the coarse domains start. Most small programs are decided by then."""

Search = Callable[
    [TransitionSystem, Collection[CheckSite], Invariants, Meter], Iterator[Candidate | Proof | None]
]


@dataclass
class Portfolio:
    """Serves C programs and Horn clauses alike."""

    selection: Selection
    schedule: Schedule
    meter: Meter
    agenda: Agenda  # what the searches try to prove or refute
    confirm: Callable[[Candidate, str], bool]  # replays a search's candidate; True if it fails
    product_prover: Prover | None = field(default=None, init=False)
    coarse: Task | None = field(default=None, init=False)  # computes `COARSE_DOMAINS`
    _finite: list[Task] = field(default_factory=list, init=False)
    _misled: set[str] = field(default_factory=set, init=False)

    def add(self, name: str, steps: Steps[None], share: float, delay: float = 0) -> Task | None:
        if name in self.selection.without:
            return None
        return self.schedule.add(name, steps, share, delay)

    def add_finite(
        self, name: str, steps: Steps[None], share: float, delay: float = 0
    ) -> Task | None:
        """Adds a proof technique that comes to an end, which a search need not."""
        if task := self.add(name, steps, share, delay):
            self._finite.append(task)
        return task

    @property
    def proving(self) -> bool:
        """Whether a finite technique has yet to end."""
        return not all(task.finished for task in self._finite)

    def add_proofs(self, prover: Prover) -> None:
        # A domain proves nothing until it has been through every loop, so many loops need more.
        share = 3 * min(1 + len(prover.system.cutpoints) // MANY_CUTPOINTS, 4)
        self.add_finite("fixpoints", self.refine(prover, AUTO_DOMAINS), share)
        if self.selection.fixpoint == "auto":
            self.coarse = self.add_finite("fixpoints", self._coarse(prover), 5, COARSE_DELAY)
        self.add("k-induction", self._restarting("k-induction", k_induction, prover), 0.4)
        if any(fragment.products for fragment in prover.system.fragments.values()):
            self.add_finite("products", self._products(prover), 0.7)

    def add_refutations(
        self, prover: Prover, share: float, whole: Callable[[], Prover] | None = None
    ) -> None:
        """If `prover` has only a slice, `whole` gives the prover of the whole system."""
        searches = (
            ("bounded search", bounded_search, 1),
            ("acceleration", accelerated_search, 0.4),
        )
        for name, search, weight in searches:
            self.add(name, self._refute(name, search, prover, whole), share * weight)

    def refine(
        self, prover: Prover, domains: Sequence[Domain], start: str = "ranges"
    ) -> Steps[None]:
        return prover.refine(self.selection.among(domains), start)

    def search(self, name: str, search: Search, prover: Prover) -> Steps[None]:
        """Enters what the search finds, under the prover's present invariants."""
        argument = Argument.INDUCTION if search is k_induction else Argument.UNROLLING
        for finding in search(prover.system, self.agenda.open, prover.facts.formulas(), self.meter):
            if isinstance(finding, Candidate):
                if not self.confirm(finding, name):
                    self._misled.add(name)
            elif finding is not None and self.selection.automatic:
                self.agenda.prove(finding.sites, name, Evidence(prover, argument, finding.depth))
            yield

    def _refute(
        self, name: str, search: Search, prover: Prover, whole: Callable[[], Prover] | None
    ) -> Steps[None]:
        """A slice is quicker to search, but its inputs may trip over what was sliced away."""
        for _ in self._restarting(name, search, prover):
            if whole is not None and name in self._misled:
                yield from self._restarting(name, search, whole())
                return
            yield

    def _restarting(self, name: str, search: Search, prover: Prover) -> Steps[None]:
        """Starts the search again whenever it has had a fair try and the invariants are better."""
        patience = FIRST_PATIENCE
        while True:
            facts = prover.facts
            task = Task(name, self.search(name, search, prover))
            while not task.finished and (prover.facts is facts or task.spent < patience):
                task.step(self.meter)
                yield
            if task.finished:
                return
            patience *= 2

    def _coarse(self, prover: Prover) -> Steps[None]:
        yield from prover.stand_in(self.selection.among(COARSE_DOMAINS))
        for domain in self.selection.among([ALL_PAIRS]):
            self.add_finite("fixpoints", prover.pursue(domain), 1)

    def _products(self, prover: Prover) -> Steps[None]:
        system = with_products(prover.system, (yield from prover.hints()), self.meter)
        self.product_prover = Prover(system, prover.agenda, self.meter)
        yield from self.refine(self.product_prover, [PRODUCTS], "products")
