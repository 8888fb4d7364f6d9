"""Refines the invariants of a transition system, domain by domain, until all is proved."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Protocol

from absint.domains.forms import Form
from absint.fixpoint.edges import Transformers
from absint.fixpoint.extrapolation import Extrapolation
from absint.fixpoint.iterator import Iteration, dependents
from absint.fixpoint.narrowing import PASSES
from absint.fixpoint.policy import PolicyIteration
from absint.fixpoint.state import Plan
from absint.fixpoint.widening import Widening
from absint.frontend.graphs import reachable
from absint.frontend.ir.accesses import CheckCopy
from absint.frontend.ir.sites import CheckSite
from absint.frontend.order import nodes, weak_topological_order
from absint.frontend.system import Cutpoint, Fragment, Obligation, TransitionSystem
from absint.portfolio.domains import EARLY_WIDENING, Domain, guards
from absint.proof.evidence import Evidence
from absint.proof.facts import Facts
from absint.proof.obligations import undischarged
from absint.proof.recheck import recheck
from absint.templates.hints import Hints
from absint.templates.index import HintIndex
from absint.templates.mining import mine
from absint.templates.rates import rate_forms
from absint.templates.scope import Scope
from absint.work import Meter, Steps, Task

FIRST_ALLOWANCE = 400
"""The work that a domain gets before the next one has a turn. It doubles each time round."""
EARLY_STOPS = 2


class Agenda(Protocol):
    """The checks to prove. Others may close them too, at any pause."""

    @property
    def open(self) -> Collection[CheckSite]: ...

    def prove(self, sites: Iterable[CheckSite], method: str, evidence: Evidence) -> None: ...


class Prover:
    """`facts` are sound at every moment, so work may stop at any time."""

    def __init__(
        self, system: TransitionSystem, agenda: Agenda, meter: Meter, templates: Sequence[Form] = ()
    ) -> None:
        self.system = system
        self.facts = Facts(system)
        self.agenda = agenda
        self._meter = meter
        self._templates = templates
        self._transformers = Transformers(meter)
        self._done: set[Domain] = set()
        self._hints: Hints | None = None
        self._undischarged = {
            f: list(f.obligations) for f in system.fragments.values() if f.obligations
        }
        self._graph = dependents(system)
        self._nearby: dict[Cutpoint, Collection[Cutpoint]] = {}
        for item in weak_topological_order(system.entry, self._graph.__getitem__):
            members = dict.fromkeys(nodes([item]))
            self._nearby |= dict.fromkeys(members, members)

    def obligations(self) -> dict[Fragment, list[Obligation]]:
        """Those that still matter and are not yet discharged."""
        found = {
            fragment: [each for each in obligations if each.site in self.agenda.open]
            for fragment, obligations in self._undischarged.items()
        }
        return {fragment: obligations for fragment, obligations in found.items() if obligations}

    def open_copies(self, site: CheckSite) -> set[CheckCopy | None]:
        """The copies of a check that are not yet discharged."""
        left = (each for obligations in self._undischarged.values() for each in obligations)
        return {each.copy for each in left if each.site is site}

    def hints(self) -> Steps[Hints]:
        if self._hints is None:
            goals = {each for found in self.obligations().values() for each in found}
            self._hints = yield from mine(self.system, goals, self._meter)
            self._hints.requested = self._templates
        return self._hints

    def refine(self, domains: Sequence[Domain], start: str = "ranges") -> Steps[None]:
        """Tries the domains in order. One that takes long is put aside and resumed later.

        `start` is the method to name for what holds before any domain.
        """
        yield from self.discharge(start)
        tasks = {
            domain: Task(domain.name, self.attempt(domain))
            for domain in domains
            if domain not in self._done
        }
        allowance = FIRST_ALLOWANCE
        while tasks:
            for domain, task in list(tasks.items()):
                if any(other.name == domain.after for other in tasks):
                    continue
                while not task.finished and task.spent < allowance:
                    if not self._has_work():
                        return
                    task.step(self._meter)
                    yield
                if task.finished:
                    del tasks[domain]
            allowance *= 2

    def stand_in(self, domains: Sequence[Domain]) -> Steps[None]:
        """Tries the domains in order, each until policy iteration has ended on its namesake."""
        for domain in domains:
            for _ in self.pursue(domain):
                if any(d.name == domain.name and d.fixpoint == "policy" for d in self._done):
                    break
                yield

    def pursue(self, domain: Domain) -> Steps[None]:
        """Attempts the domain for as long as something is left to prove."""
        task = Task(domain.name, self.attempt(domain))
        while not task.finished and self._has_work():
            task.step(self._meter)
            yield

    def attempt(self, domain: Domain, everywhere: bool = False) -> Steps[None]:
        """Computes the domain's invariants where they can help a proof, or else `everywhere`."""
        hints = yield from self.hints()
        facts = self.facts
        if domain.needs_rates:
            for head in self._relevant():
                if next(iter(loop := self._nearby.get(head, ())), None) is head:
                    hints.rates += yield from rate_forms(
                        loop, hints, facts, self._transformers, self._meter
                    )
        plans = self._plans(domain, self._nearby if everywhere else self._relevant(), hints)
        if not plans:
            return
        extrapolation = self._extrapolation(domain)
        descents = 1 if domain.fixpoint == EARLY_WIDENING else PASSES
        iteration = Iteration(
            facts, plans, extrapolation, self._transformers, self._meter, descents
        )
        invariants = yield from iteration.run()
        convex = all(len(union) <= 1 for union in invariants.values())
        # Disjunctions slow all later work, so they stay only if they prove something.
        useful = convex or everywhere or (yield from self._helps(facts.with_invariants(invariants)))
        if useful:
            yield from recheck(facts, invariants, self._meter)
            self.facts = self.facts.with_invariants(invariants)
            yield from self.discharge(domain.name)
        self._done.add(domain)

    def describe(self, domains: Sequence[Domain]) -> Steps[None]:
        """Computes the domains' invariants at every cutpoint."""
        for domain in domains:
            task = Task(domain.name, self.attempt(domain, everywhere=True))
            yield from task.advance(self._meter)
        yield from self.discharge("ranges")

    def discharge(self, method: str) -> Steps[None]:
        """Proves, in the name of `method`, each check whose failures the facts exclude."""
        facts = self.facts
        for fragment, obligations in self.obligations().items():
            left = yield from undischarged(fragment, obligations, facts, self._meter)
            done = set(obligations).difference(left)
            if rest := [o for o in self._undischarged.get(fragment, ()) if o not in done]:
                self._undischarged[fragment] = rest
            else:
                self._undischarged.pop(fragment, None)
        left_sites = {each.site for found in self._undischarged.values() for each in found}
        proved = [site for site in self.agenda.open if site not in left_sites]
        self.agenda.prove(proved, method, Evidence(self))

    def _has_work(self) -> bool:
        left = (each for obligations in self._undischarged.values() for each in obligations)
        return any(each.site in self.agenda.open for each in left)

    def _helps(self, facts: Facts) -> Steps[bool]:
        for fragment, obligations in self.obligations().items():
            left = yield from undischarged(fragment, obligations, facts, self._meter)
            if len(left) < len(obligations):
                return True
        return False

    def _extrapolation(self, domain: Domain) -> Extrapolation:
        if domain.fixpoint == EARLY_WIDENING:
            return Widening(delay=0, stops=EARLY_STOPS)
        return PolicyIteration(self._meter) if domain.fixpoint == "policy" else Widening()

    def _relevant(self) -> list[Cutpoint]:
        """The cutpoints from which an open obligation can be reached."""
        goals = [
            cutpoint
            for fragment in self.obligations()
            for cutpoint in (fragment.source, *(p.cutpoint for p in fragment.premises))
        ]
        found = reachable(self._graph, goals, backwards=True)
        return [cutpoint for cutpoint in self.system.cutpoints if cutpoint in found]

    def _plans(
        self, domain: Domain, cutpoints: Iterable[Cutpoint], hints: Hints
    ) -> Mapping[Cutpoint, Plan]:
        scopes, index = {}, HintIndex(hints)
        for cutpoint in cutpoints:
            self._meter.deadline.poll()
            if cutpoint is not self.system.entry:
                scopes[cutpoint] = Scope(
                    cutpoint, index, self.facts, self._nearby.get(cutpoint, ())
                )
        plans = {}
        for cutpoint, scope in scopes.items():
            self._meter.deadline.poll()
            plans[cutpoint] = domain.plan(scope)
        if not any(plans.values()):
            return {}
        return {cutpoint: plan or guards(scopes[cutpoint]) for cutpoint, plan in plans.items()}
