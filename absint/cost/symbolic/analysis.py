"""Formulas for a program's costs and loops, with ever more effort until they are linear."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import z3

from absint.cost.program.instrument import COUNTER
from absint.cost.program.probes import Probe, with_call_probes, with_probes
from absint.cost.request import Request
from absint.cost.symbolic.counts import ONE, ZERO, Counts, smallest
from absint.cost.symbolic.potentials import Demand
from absint.cost.symbolic.stack import Levels, levels
from absint.cost.symbolic.transitions import (
    HUGE,
    VALUE,
    Checker,
    Graph,
    Transition,
    branches,
    cases,
    feasible,
    transitions_of,
)
from absint.domains.forms import Form
from absint.domains.values.formulas import Formula, Parameter
from absint.frontend.encode import encode
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import places
from absint.frontend.ir.sites import CheckSite, Loop
from absint.frontend.ir.types import IntType
from absint.frontend.passes import Simplified
from absint.frontend.passes.ranges.evaluation import evaluate
from absint.optimizer import Maximize
from absint.portfolio.domains import GUARDS, OCTAGONS
from absint.portfolio.prover import Prover
from absint.work import Meter, Steps, Task

_WORK_PER_DOMAIN = 2_000
_WORK_PER_OPTIMUM = 1_000
_DEEPEST_CASES = 4
_ANY_COST = 2**256
_VALUE = Form.variable(VALUE)
Namer = Callable[[s.Choose], str | None]
"""The text of an input, if a formula may mention it."""


@dataclass(slots=True)
class Formulas:
    """What has been proved so far, and the checkers whose claims it rests on."""

    costs: dict[int, Formula] = field(default_factory=dict)  # by resource
    loops: dict[Loop, Formula] = field(default_factory=dict)
    limits: dict[Loop, int] = field(default_factory=dict)  # each holds whatever the parameters
    checkers: list[Checker] = field(default_factory=list)


class SymbolicAnalysis:
    """`found` is sound at every pause. Only the `loose` loops are worth a search for a number."""

    def __init__(
        self,
        simplified: Simplified,
        request: Request,
        namer: Namer,
        loose: Collection[Loop],
        annotated: Collection[Loop],
        meter: Meter,
    ) -> None:
        self.found = Formulas()
        self._request, self._loose, self._meter = request, loose, meter
        simplified = with_call_probes(simplified)
        self._system = system = encode(simplified, meter.context, meter.deadline)
        blocks = (b for p in simplified.program.procedures.values() for b in p.blocks.values())
        probes = [x for b in blocks for x in with_probes(b.statements) if isinstance(x, Probe)]
        self._varying = {x.subject for x in probes if not isinstance(x.value, e.Const)}
        self._falling = {x.subject for x in probes if evaluate(x.value, {})[0] < 0}
        peaks = (n for n in range(len(request.model)) if request.peak and n in self._falling)
        self._stacks = {n: found for n in peaks if (found := levels(simplified.program, n))}
        self._counters: dict[Loop, set[str]] = defaultdict(set)
        for probe in probes:
            if isinstance(probe.subject, Loop):
                names = (v.name for v in places([probe.value]) if v.name.startswith(COUNTER))
                self._counters[probe.subject].update(names)
        self._hidden = {
            n for x, names in self._counters.items() if x not in annotated for n in names
        }
        self._inputs = {
            name: (read.term, read.origin.target.type)
            for read in system.fragments[system.entry].reads
            if isinstance(read.origin, s.Choose) and isinstance(read.origin.target, e.Var)
            if read.term is not None and read.term.is_int() and (name := namer(read.origin))
        }
        self._parameters: dict[str, Parameter] = {}
        self._depth = 0

    def run(self) -> Steps[None]:
        meter, prover = self._meter, Prover(self._system, _NoChecks(), self._meter)
        terms = {name: term for name, (term, _) in self._inputs.items()}
        whole = list(transitions_of(self._system, terms, self._request.endings))
        checker = Checker(prover.facts, meter)
        self.found.checkers.append(checker)
        transitions = list(feasible(whole, checker))
        self._parameters = dict(self._ranged(transitions, checker))
        is_complete = yield from self._bound(transitions, checker)
        if is_complete and all(f.degree <= 1 for f in self.found.costs.values()):
            return
        for domain in (GUARDS, OCTAGONS):
            task = Task("invariants", prover.attempt(domain, everywhere=True))
            yield from task.advance(meter, _WORK_PER_DOMAIN)
        checker = Checker(prover.facts, meter)
        self.found.checkers.append(checker)
        transitions = list(feasible(whole, checker))
        if (yield from self._bound(transitions, checker)):
            return
        self._depth = _DEEPEST_CASES
        parts = (cases(each, checker) if each.links else [each] for each in transitions)
        yield from self._bound([part for each in parts for part in each], checker)

    def _ranged(
        self, transitions: Sequence[Transition], checker: Checker
    ) -> Iterator[tuple[str, Parameter]]:
        """The parameters, within what the assumptions at the entry allow."""
        starts = [each for each in transitions if each.fragment.source is self._system.entry]
        for position, (name, (term, type)) in enumerate(self._inputs.items()):
            assert isinstance(type, IntType)
            low, high = (
                max((self._most(t, sign * term, limit, checker) for t in starts), default=limit)
                for sign, limit in ((-1, -type.low), (1, type.high))
            )
            yield name, Parameter(position, name, (-low, high))

    def _most(self, transition: Transition, term: z3.ArithRef, limit: int, checker: Checker) -> int:
        """The greatest value of a term that is known to be at most `limit`."""
        fragment, meter = transition.fragment, self._meter
        if checker.model(fragment, transition.guard, term >= limit) is not None:
            return limit
        optimizer = meter.optimizer(_WORK_PER_OPTIMUM)
        optimizer.add(checker.facts.assumed(fragment), fragment.formula, transition.guard)
        (optimum,) = optimizer.optimize([Maximize(term)], [], meter.deadline.remaining)
        most = limit if optimum.upper.infinity else math.floor(optimum.upper.finite)
        is_proved = checker.refutes(transition, f"a value is at most {most}", term > most)
        return most if is_proved else limit

    def _counted(self, transitions: Sequence[Transition], checker: Checker) -> Steps[Counts]:
        counts = Counts(Graph(transitions, checker), self._parameters, self._hidden, self._depth)
        yield from counts.run()
        return counts

    def _bound(self, transitions: Sequence[Transition], checker: Checker) -> Steps[bool]:
        """Whether all costs and loops now have a formula."""
        found, request = self.found, self._request
        counts = yield from self._counted(transitions, checker)
        branch = None if counts.graph.is_tree else counts
        resources = [n for n in range(len(request.model)) if self._has_formula(n)]
        for resource in resources:
            stack = self._stacks.get(resource)
            weights = {} if stack else (yield from self._weights(counts, resource))
            total = None if stack else counts.total(weights)
            if total is None and branch is None:
                single = (each for whole in transitions for each in branches(whole))
                branch = yield from self._counted([*feasible(single, checker)], checker)
            if stack and branch:
                total = _of_stack(branch, stack)
            elif total is None and branch and branch is not counts:
                total = _of_tree(counts, branch, weights)
            if (best := smallest([found.costs.get(resource), total])) is not None:
                found.costs[resource] = best
        loops = [loop for loop in self._counters if not loop.internal]
        for loop in loops:
            if loop not in found.loops or found.loops[loop].degree > 1:
                yield from self._bound_loop(loop, counts)
        return all(r in found.costs for r in resources) and all(x in found.loops for x in loops)

    def _has_formula(self, resource: int) -> bool:
        """A peak has one if it is the total, or if the resource behaves as a stack."""
        request = self._request
        is_total = not request.peak or resource not in self._falling
        return not request.best and (is_total or resource in self._stacks)

    def _weights(self, counts: Counts, resource: int) -> Steps[dict[Transition, Formula | None]]:
        """What one step of each transition may cost."""
        weights: dict[Transition, Formula | None] = {}
        for each in counts.graph.successors:
            if link := each.costs.get(resource):
                most = self._most(each, link.values[VALUE], _ANY_COST, counts.graph.checker)
                size = None
                if resource in self._varying and most > 0:
                    size = yield from counts.size([Demand(each, link, _VALUE)])
                is_fixed = most < (HUGE if resource in self._varying else _ANY_COST)
                fixed = Formula.number(max(0, most)) if is_fixed else None
                weights[each] = size if size is not None and size.terms else smallest([fixed, size])
        return weights

    def _bound_loop(self, loop: Loop, counts: Counts) -> Steps[None]:
        """Phases that exclude each other are bounded apart."""
        formulas, limits, own = [], [], self._counters[loop]
        demands = [
            [Demand(t, link, _VALUE) for t in phase for x, link in t.counters if x is loop]
            for phase in counts.phases
        ]
        probes = Counter(demand.transition for each in demands for demand in each)
        overall = counts.total({each: Formula.number(n) for each, n in probes.items()})
        for each in filter(None, demands):
            if (formula := (yield from counts.iterations(each, own)) or overall) is None:
                return
            formulas.append(formula)
            limits.append(formula.range[1])
            if formula.terms and loop in self._loose:
                fixed = yield from counts.size(each, own, is_constant=True)
                limits[-1] = limits[-1] if fixed is None else min(limits[-1], fixed.range[1])
        found, most = self.found, max(limits, default=0)
        best = smallest([found.loops.get(loop), reduce(Formula.join, formulas, ZERO), overall])
        found.loops[loop] = best = best or ZERO
        found.limits[loop] = min(best.range[1], most, found.limits.get(loop, most))


def _of_stack(branch: Counts, stack: Levels) -> Formula | None:
    """What the open calls of one branch hold, and the most that the last procedure adds."""
    calls = ((each, link.call) for each in branch.graph.successors for link in each.links)
    held = branch.total({t: Formula.number(stack.at_calls[call]) for t, call in calls if call})
    return None if held is None else held.shifted(stack.highest)


def _of_tree(
    counts: Counts, branch: Counts, weights: Mapping[Transition, Formula | None]
) -> Formula | None:
    """The cost of one branch of the tree of calls, times the most branches that it can have."""
    wholes = {each: each.whole for each in branch.graph.successors if each.whole}
    forks = branch.total({each: ONE for each, whole in wholes.items() if whole.links[1:]})
    one = branch.total({each: weights.get(whole, ZERO) for each, whole in wholes.items()})
    if forks is None or one is None:
        return None
    return forks.power(max(len(t.links) for t in counts.graph.successors)).product(one)


class _NoChecks:
    open: Collection[CheckSite] = ()

    def prove(self, sites: Iterable[CheckSite], method: str, evidence: object) -> None:
        """There is nothing to prove: the invariants are what is wanted."""
