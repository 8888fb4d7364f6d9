"""Decides the queries of a Horn problem: fixpoints and searches take turns."""

from collections.abc import Callable, Sequence

import z3

from absint.analysis.request import Request
from absint.domains.forms import Form
from absint.frontend.horn import HornProblem
from absint.frontend.horn.problem import Derivation
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.system import Cutpoint
from absint.horn.confirmation import completed, derivation
from absint.horn.formulas import readable_formulas
from absint.horn.reachability import Reachability
from absint.optimizer.terms.build import all_of
from absint.optimizer.terms.walk import conjuncts
from absint.portfolio.portfolio import Portfolio
from absint.portfolio.products import as_polynomial
from absint.portfolio.prover import Prover
from absint.proof.table import CheckTable
from absint.results import Status, Verdict
from absint.search import Candidate
from absint.search.preparation import Invariants
from absint.work import InternalError, Meter, Schedule, Steps, Task

REACHABILITY = "property-directed reachability"
HEAD_START = 150
"""On nonlinear clauses the fixpoints wait until their share would have come to this, and
longer where the encoding is large."""
LINEAR_DELAY = 300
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
        self._templates = templates
        self._prover: Prover | None = None  # made on first use: a large system is costly to encode
        self._portfolio = Portfolio(
            request.selection, self._schedule, meter, self.by_search, self._confirm
        )
        self._model: Invariants | None = None
        self._lemmas: Invariants | None = (
            None  # a model of the inlined clauses, for the queries it proved
        )
        self._tried: object = None  # the invariants that were last found to be no model

    def describe(self) -> None:
        """Computes invariants for all predicates, whether or not a query needs them."""
        domains = self._request.selection.describing(has_checks=False)
        self._schedule.run_alone(Task("invariants", self._fixpoints().describe(domains)))

    def decide(self, every_query: bool = False) -> None:
        """One derivable query settles the answer, so the others get no more work unless asked."""
        schedule, meter = self._schedule, self._meter
        if self.problem.is_linear:
            schedule.add("encoding", self._start_portfolio())
            if self._request.selection.automatic:
                self._portfolio.add(REACHABILITY, self._reach(), 4, LINEAR_DELAY)
        else:
            self._portfolio.add(REACHABILITY, self._reach(), 12)
            size = sum(len(edge.clause.variables) for edge in self.problem.edges)
            schedule.add("encoding", self._start_portfolio(), 1, HEAD_START + size / 10)
        limit = meter.spent + self._request.budget

        def going() -> bool:
            return (every_query or not self.violated) and meter.spent < limit

        schedule.run(lambda: self._undecided() and going())
        if self.verdict is Verdict.SAFE and self.by_invariants.open and self.model() is None:
            limit = min(limit, meter.spent + WORK_FOR_MODEL)
            schedule.run(lambda: self.by_invariants.open and going())

    def model(self) -> Invariants | None:
        """Formulas that z3 has confirmed against every original clause."""
        state = self._lemmas, self._prover and self._prover.facts, len(self.by_invariants.open)
        if self._model is None and self.verdict is Verdict.SAFE and state != self._tried:
            self._tried = state
            problem, meter = self.problem, self._meter
            guess: Invariants | None = self._established()
            if self.by_invariants.open and problem.is_linear:
                guess = problem.without_queries(guess or {})
            if self._lemmas is not None or not problem.is_linear:
                guess = completed(problem, guess or {}, meter)
            if guess is not None and problem.is_model(guess, meter.deadline):
                self._model = guess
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
        """For each predicate. They are inductive together."""
        inlined = self._lemmas and self.problem.inlined.eliminated
        found = self._proved_by_fixpoints() if inlined else self._established()
        known = found if self.problem.is_linear else {}
        true = z3.BoolVal(True, self._meter.context)
        return {p.cutpoint: known.get(p.cutpoint, true) for p in self.problem.predicates}

    def _established(self) -> dict[Cutpoint, z3.BoolRef]:
        """The lemmas say nothing of eliminated predicates."""
        found = self._proved_by_fixpoints()
        for cutpoint, lemmas in (self._lemmas or {}).items():
            rows = [
                row for f in (found.get(cutpoint), lemmas) if f is not None for row in conjuncts(f)
            ]
            found[cutpoint] = all_of(lemmas.ctx, {row.get_id(): row for row in rows}.values())
        return found

    def _fixpoints(self) -> Prover:
        if self._prover is None:
            system = self.problem.system
            self._prover = Prover(system, self.by_invariants, self._meter, self._templates)
        return self._prover

    def _start_portfolio(self) -> Steps[None]:
        self._portfolio.add_refutations(self._fixpoints(), share=1)
        if self._request.selection.automatic:
            self._portfolio.add_proofs(self._fixpoints())
        yield

    def _reach(self) -> Steps[None]:
        """Decides the open queries together, and starts again after each that it derives."""
        problem, meter = self.problem, self._meter
        while sites := list(self.by_invariants.open):
            search, facts = Reachability(problem.inlined.edges, sites, meter), None
            steps = search.run()
            try:
                while True:
                    if self._prover is not None and self._prover.facts is not facts:
                        facts, found = self._prover.facts, self._proved_by_fixpoints()
                        own = search.frames.items()
                        search.assume(
                            {p: p.applied(found[p.cutpoint], f.variables) for p, f in own}
                        )
                    yield next(steps)
            except StopIteration as end:
                fact = end.value
            if fact is None:
                self._accept({p.cutpoint: f for p, f in search.invariants().items()}, sites)
                return
            path = derivation(fact, search.frames, meter)
            if path is None:
                return
            self._violate(fact.edge.target, path, REACHABILITY)

    def _accept(self, lemmas: Invariants, sites: Sequence[CheckSite]) -> None:
        problem, others = self.problem, set(self.problem.sites).difference(sites)
        edges = [edge for edge in problem.inlined.edges if edge.target not in others]
        if self._request.selection.automatic and problem.is_model(
            lemmas, self._meter.deadline, edges
        ):
            self._lemmas = lemmas
            self.by_invariants.prove(sites, REACHABILITY)

    def _proved_by_fixpoints(self) -> dict[Cutpoint, z3.BoolRef]:
        if self._prover is None:
            return {}
        found = readable_formulas(self._prover.facts)
        if (extended_prover := self._portfolio.product_prover) is not None:
            products = readable_formulas(extended_prover.facts).items()
            for cutpoint, (extended, formula) in zip(list(found), products, strict=True):
                parts = (found[cutpoint], as_polynomial(extended, formula))
                found[cutpoint] = all_of(formula.ctx, (p for p in parts if not z3.is_true(p)))
        del found[self._prover.system.entry]
        return found

    def _undecided(self) -> bool:
        for site in self.by_invariants.proved:
            self.by_search.open.pop(site, None)
        return bool(self.by_search.open)

    def _confirm(self, candidate: Candidate, method: str) -> bool:
        site = candidate.site
        path = self.problem.derivation(site, candidate.readings, self._meter.deadline)
        if path is not None:
            self._violate(site, path, method)
        return path is not None

    def _violate(self, site: CheckSite, path: Derivation, method: str) -> None:
        self.derivations.setdefault(site, path)
        self.violated.setdefault(site, method)
        for table in (self.by_invariants, self.by_search):
            table.open.pop(site, None)
            if site in table.proved:
                raise InternalError(f"{table.proved.pop(site)} proved a derivable query")
