"""Max-policy iteration.

Gawlitza and Monniaux, "Improving strategies via SMT solving", ESOP 2011; Karpenkov, Monniaux and
Wendler, "Program analysis with local policy iteration", VMCAI 2016. The implicant in which a bound
last grew is its policy. Solving the policies of a cycle lands on the bound that iteration would
creep towards, and never beyond the least invariant.
"""

from collections.abc import Sequence

from absint.domains.forms import Form
from absint.domains.polyhedron import Bound
from absint.domains.transformer import Supremum
from absint.fixpoint.determination import Policy, Unknown, determine
from absint.fixpoint.extrapolation import Update
from absint.fixpoint.state import Part, State
from absint.fixpoint.widening import Widening
from absint.frontend.graphs import strong_components
from absint.work import Meter, Steps

PATIENCE = 24
"""A bound that changes its policy more often is widened: a cycle can have very many."""


class PolicyIteration:
    def __init__(self, meter: Meter, patience: int = PATIENCE) -> None:
        self._meter = meter
        self._last_resort = Widening(patience)
        self._widening = Widening(2)
        self._policies: dict[Part, dict[Form, Policy]] = {}
        self._improved: dict[Part, None] = {}

    def extrapolate(self, update: Update, form: Form, reach: Supremum) -> Bound | None:
        policies = self._policies.setdefault(update.target, {})
        policies.pop(form, None)
        # A policy cannot follow the growth of a summary, which enters as a premise.
        if update.edge.outgoing.premises:
            return self._widening.extrapolate(update, form, reach)
        bound = self._last_resort.extrapolate(update, form, reach)
        if bound is not None and bound == reach.bound:
            policies[form] = Policy(update, reach.optimum)
            self._improved[update.target] = None
        return bound

    def forget(self) -> None:
        self._policies.clear()
        self._improved.clear()

    def accelerate(self, component: Sequence[State]) -> Steps[None]:
        members = set(component)

        def sources(part: Part) -> list[Part]:
            feeding = (policy.source for policy in self._policies.get(part, {}).values())
            return [source for source in dict.fromkeys(feeding) if source.state in members]

        improved = [part for part in self._improved if part.state in members]
        for cycle in strong_components(improved, sources):
            on_cycle = len(cycle) > 1 or cycle[0] in sources(cycle[0])
            if on_cycle and any(part in self._improved for part in cycle):
                yield from self._solve(cycle)

    def _solve(self, cycle: Sequence[Part]) -> Steps[None]:
        members = set(cycle)
        policies = {}
        for part in reversed(cycle):
            for form, policy in self._policies[part].items():
                self._meter.deadline.poll()  # an implicant is worked out on first use
                if (
                    policy.source in members
                    and form in part.bounds
                    and policy.implicant is not None
                ):
                    policies[Unknown(part, form)] = policy
        bounds = yield from determine(policies, self._meter)
        for (part, form), bound in bounds.items():
            if bound is None or bound > part.bounds[form]:
                part.set(form, bound)
                part.state.changes.append(part)
        for part in cycle:
            self._improved.pop(part, None)
