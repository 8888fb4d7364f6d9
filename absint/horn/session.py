"""Decides the queries of a Horn problem: fixpoints and searches take turns."""

from collections.abc import Callable, Sequence

import z3

from absint.analysis.request import Request
from absint.domains.forms import Form
from absint.frontend.horn import HornProblem
from absint.frontend.horn.problem import Derivation
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.system import Cutpoint
from absint.horn.formulas import readable_formulas
from absint.optimizer.terms.build import all_of
from absint.portfolio.portfolio import Portfolio
from absint.portfolio.products import as_polynomial
from absint.portfolio.prover import Prover
from absint.proof.table import CheckTable
from absint.results import Status, Verdict
from absint.search import Candidate
from absint.search.preparation import Invariants
from absint.work import InternalError, Meter, Schedule, Task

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
        self.derivations: dict[CheckSite, Derivation] = {}
        self._request = request
        self._meter = meter
        self._schedule = Schedule(meter, progress)
        self._prover = Prover(problem.system, self.by_invariants, meter, templates)
        self._portfolio = Portfolio(
            request.selection, self._schedule, meter, self.by_search, self._confirm
        )
        self._model: Invariants | None = None

    def describe(self) -> None:
        """Computes invariants for all predicates, whether or not a query needs them."""
        domains = self._request.selection.describing(has_checks=False)
        self._schedule.run_alone(Task("invariants", self._prover.describe(domains)))

    def decide(self, every_query: bool = False) -> None:
        """One derivable query settles the answer, so the others get no more work unless asked."""
        schedule, meter = self._schedule, self._meter
        self._portfolio.add_refutations(self._prover, share=1)
        if self._request.selection.automatic:
            self._portfolio.add_proofs(self._prover)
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
        if (extended_prover := self._portfolio.product_prover) is not None:
            products = readable_formulas(extended_prover.facts).items()
            for cutpoint, (extended, formula) in zip(list(found), products, strict=True):
                parts = (found[cutpoint], as_polynomial(extended, formula))
                found[cutpoint] = all_of(formula.ctx, (p for p in parts if not z3.is_true(p)))
        return found

    def _undecided(self) -> bool:
        for site in self.by_invariants.proved:
            self.by_search.open.pop(site, None)
        return bool(self.by_search.open)

    def _confirm(self, candidate: Candidate, method: str) -> bool:
        site = candidate.site
        derivation = self.problem.derivation(site, candidate.readings, self._meter.deadline)
        if derivation is None:
            return False
        self.derivations.setdefault(site, derivation)
        self.violated.setdefault(site, method)
        for table in (self.by_invariants, self.by_search):
            table.open.pop(site, None)
            if site in table.proved:
                raise InternalError(f"{table.proved.pop(site)} proved a derivable query")
        return True
