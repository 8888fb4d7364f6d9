"""Decides the queries of a Horn problem: fixpoints and searches take turns."""

from collections.abc import Callable, Sequence
from functools import partial

import z3

from absint.analysis.description import as_requested, describing_domains
from absint.analysis.request import Request
from absint.domains.forms import Form
from absint.frontend.horn import HornProblem
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.system import Cutpoint
from absint.frontend.z3_terms import all_of
from absint.horn.formulas import readable_formulas
from absint.portfolio.domains import AUTO_DOMAINS, PRODUCTS
from absint.portfolio.products import as_polynomial, with_products
from absint.portfolio.prover import Prover
from absint.portfolio.searches import Search, evidence, restarting
from absint.proof.table import CheckTable
from absint.results import Status, Verdict
from absint.search import Candidate, accelerated_search, bounded_search, k_induction
from absint.search.preparation import Invariants
from absint.work import InternalError, Meter, Schedule, Steps, Task

WORK_FOR_MODEL = 3_000
"""What the fixpoints still get once every query is proved, if there is no model yet."""


class Session:
    """All that it holds is sound at every moment, so it may be stopped at any time."""

    def __init__(
        self,
        request: Request,
        problem: HornProblem,
        meter: Meter,
        templates: Sequence[Form] = (),
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.problem = problem
        self.by_invariants = CheckTable(problem.sites, [CheckKind.ASSERT])
        self.by_search = CheckTable(problem.sites, [CheckKind.ASSERT])
        self.violated: dict[CheckSite, str] = {}
        self._request = request
        self._meter = meter
        self._schedule = Schedule(meter, progress)
        self._prover = Prover(problem.system, self.by_invariants, meter, templates)
        self._product_prover: Prover | None = None
        self._model: Invariants | None = None

    def describe(self) -> None:
        """Computes invariants for all predicates, whether or not a query needs them."""
        prover, schedule = self._prover, self._schedule
        for domain in describing_domains(self._request, has_checks=False):
            schedule.run_alone(Task(domain.name, prover.attempt(domain, everywhere=True)))
        schedule.run_alone(Task("ranges", prover.discharge("ranges")))

    def decide(self, every_query: bool = False) -> None:
        """One derivable query settles the answer, so the others get no more work unless asked."""
        prover, schedule, meter = self._prover, self._schedule, self._meter
        self._search("bounded search", bounded_search, 1)
        self._search("acceleration", accelerated_search, 0.3)
        if self._request.automatic:
            schedule.add("fixpoints", prover.refine(as_requested(AUTO_DOMAINS, self._request)), 3)
            self._search("k-induction", k_induction, 0.5)
            if any(fragment.products for fragment in prover.system.fragments.values()):
                self._add("products", self._products(), 1)
        limit = meter.spent + self._request.budget

        def going() -> bool:
            return (every_query or not self.violated) and meter.spent < limit

        schedule.run(lambda: self._undecided() and going())
        if self.verdict is Verdict.SAFE and self.by_invariants.open and self.model() is None:
            limit = min(limit, meter.spent + WORK_FOR_MODEL)
            schedule.run(lambda: self.by_invariants.open and going())

    def model(self) -> Invariants | None:
        """Formulas that z3 has confirmed against every original clause."""
        if self._model is None:
            problem, found = self.problem, self.invariants()
            guess = problem.without_queries(found) if self.by_invariants.open else found
            self._model = guess if problem.is_model(guess, self._meter.deadline) else None
        return self._model

    def status(self, site: CheckSite) -> tuple[Status, str | None]:
        """With the method that established it."""
        if site in self.violated:
            return Status.VIOLATED, self.violated[site]
        method = self.by_invariants.proved.get(site) or self.by_search.proved.get(site)
        return Status.PROVED if method else Status.UNKNOWN, method

    @property
    def verdict(self) -> Verdict:
        if self.violated:
            return Verdict.UNSAFE
        return Verdict.UNKNOWN if self._undecided() else Verdict.SAFE

    def invariants(self) -> dict[Cutpoint, z3.BoolRef]:
        """For each cutpoint. They are inductive together."""
        found = readable_formulas(self._prover.facts)
        if self._product_prover is not None:
            products = readable_formulas(self._product_prover.facts).items()
            for cutpoint, (extended, formula) in zip(list(found), products, strict=True):
                parts = (found[cutpoint], as_polynomial(extended, formula))
                found[cutpoint] = all_of(formula.ctx, (p for p in parts if not z3.is_true(p)))
        return found

    def _undecided(self) -> bool:
        for site in self.by_invariants.proved:
            self.by_search.open.pop(site, None)
        return bool(self.by_search.open)

    def _products(self) -> Steps[None]:
        system = with_products(self.problem.system, (yield from self._prover.hints()), self._meter)
        self._product_prover = Prover(system, self.by_invariants, self._meter)
        yield from self._product_prover.refine(as_requested([PRODUCTS], self._request), "products")

    def _search(self, name: str, search: Search, share: float) -> None:
        start = partial(self._follow, name, search)
        self._add(name, restarting(name, start, self._prover, self._meter), share)

    def _add(self, name: str, steps: Steps[None], share: float) -> None:
        if name not in self._request.without:
            self._schedule.add(name, steps, share)

    def _follow(self, name: str, search: Search) -> Steps[None]:
        prover, meter = self._prover, self._meter
        for finding in search(prover.system, self.by_search.open, prover.facts.formulas(), meter):
            if isinstance(finding, Candidate):
                if self.problem.confirms(finding.site, finding.readings, meter.deadline):
                    self._violate(finding.site, name)
            elif finding is not None and self._request.automatic:
                self.by_search.prove(finding.sites, name, evidence(search, prover, finding))
            yield

    def _violate(self, site: CheckSite, method: str) -> None:
        self.violated.setdefault(site, method)
        for table in (self.by_invariants, self.by_search):
            table.open.pop(site, None)
            if site in table.proved:
                raise InternalError(f"{table.proved.pop(site)} proved a derivable query")
