"""The steps of an execution from cutpoint to cutpoint, and which can follow which."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import z3

from absint.cost.program.probes import Argument, ProbeSite
from absint.domains.forms import Form
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import CheckKind, Loop
from absint.frontend.system import Cutpoint, Fragment, TransitionSystem
from absint.optimizer.formula.compiler import Compiler
from absint.optimizer.formula.graph import Kind
from absint.optimizer.formula.implicant import Selection
from absint.optimizer.formula.terms import literal_of
from absint.optimizer.formula.valuation import ModelValuation
from absint.optimizer.linear import Number, exact
from absint.optimizer.lp.farkas import Conjunction
from absint.optimizer.rationals import fraction
from absint.optimizer.rows import Linear, Relation, Row
from absint.optimizer.terms.build import all_of, any_of
from absint.proof.facts import Facts
from absint.smt import Solver
from absint.work import GaveUp, Meter

HUGE = 2**30 - 2**20
"""A number from here on is taken for the limit of a type, and no bound is built on it."""
VALUE = "value"
MOST_CASES = 10
_WORK_PER_CALL = 1_000

Terms = Mapping[str, z3.ArithRef]
Condition = tuple[Form, ...]
"""Each form is at most 0."""


@dataclass(frozen=True, eq=False)
class Link:
    """Values that a step hands on if `guard` holds: to a cutpoint, or as a `VALUE` to a probe."""

    guard: z3.BoolRef
    values: Terms
    target: Cutpoint | None = None
    call: Argument | None = None


class Path(NamedTuple):
    """A polyhedron that covers some steps of a transition, and one of those steps."""

    key: frozenset[object]
    conjunction: Conjunction
    tested: frozenset[Linear]  # the rows that come from the program's conditions
    atoms: Sequence[int]  # likewise, as literals
    sample: ModelValuation


@dataclass(frozen=True, eq=False)
class Transition:
    """The steps through a fragment that meet `guard`. A step with calls has several successors."""

    fragment: Fragment
    guard: z3.BoolRef
    links: tuple[Link, ...]
    terms: Terms  # the source's integers, or at the entry its parameters
    costs: Mapping[int, Link]  # by resource
    counters: tuple[tuple[Loop, Link], ...]
    name: str
    paths: list[Path] = field(default_factory=list)  # those seen so far
    whole: "Transition | None" = None  # of which it is one branch


class Claim(NamedTuple):
    """The `formulas` are unsatisfiable on the fragment, given the invariants."""

    fragment: Fragment
    label: str
    formulas: tuple[z3.BoolRef, ...]


def integer_term(
    context: z3.Context, parts: Iterable[tuple[Number, z3.ArithRef]], constant: Number
) -> z3.ArithRef:
    summands = [term if c == 1 else int(c) * term for c, term in parts if c]
    return z3.Sum([*summands, z3.IntVal(int(constant), context)])


class Checker:
    """Plain SMT calls on fragments under invariants. It keeps the claims that they confirm."""

    def __init__(self, facts: Facts, meter: Meter) -> None:
        self.facts, self.meter = facts, meter
        self.claims: list[Claim] = []
        self.compiler = Compiler(meter.context)
        self._solvers: dict[Fragment, Solver] = {}

    def model(self, fragment: Fragment, *formulas: z3.BoolRef) -> z3.ModelRef | None:
        if fragment not in self._solvers:
            self._solvers[fragment] = self.meter.solver(_WORK_PER_CALL)
            self._solvers[fragment].add(fragment.formula, self.facts.assumed(fragment))
        self.meter.charge(1)
        if (found := self._solvers[fragment].decide(formulas)) is None:
            raise GaveUp
        return self._solvers[fragment].model() if found else None

    def refutes(self, transition: Transition, label: str, *formulas: z3.BoolRef) -> bool:
        claim = Claim(
            transition.fragment, f"{transition.name}: {label}", (transition.guard, *formulas)
        )
        if confirmed := self.model(claim.fragment, *claim.formulas) is None:
            self.claims.append(claim)
        return confirmed

    def holds(self, condition: Condition, terms: Terms) -> z3.BoolRef:
        context = self.meter.context
        sums = (
            integer_term(context, [(c, terms[name]) for name, c in form.terms], form.constant)
            for form in condition
        )
        return all_of(context, [term <= 0 for term in sums])

    def linear(self, form: Form, terms: Terms) -> Linear:
        parts = [(self.compiler.linear(terms[name]), c) for name, c in form.terms]
        return Linear.combination(parts).shifted(form.constant)

    def path(self, transition: Transition, model: z3.ModelRef) -> Path:
        """The path through the model, which only ever guides the search for a potential."""
        compiler, fragment = self.compiler, transition.fragment
        graph, sample = compiler.graph, ModelValuation(compiler.graph, model)
        selection = Selection(sample, {})
        selection.justify([compiler.literal(transition.guard)])
        probes = (*transition.costs.values(), *(link for _, link in transition.counters))
        for link in (*transition.links, *probes):
            guard = compiler.literal(link.guard)
            values = [v for term in link.values.values() for v, _ in compiler.linear(term).terms]
            selection.justify([guard, *values] if sample[guard] else [-guard])
        atoms = list(selection.atoms)
        selection.justify(map(compiler.literal, (fragment.formula, self.facts.assumed(fragment))))
        # How often a value wraps around is taken to be the same all along a path.
        floors = [
            (abs(node), sample[abs(node)])
            for node in dict.fromkeys(v for a in selection.atoms for v in graph.rows[a][0])
            if graph.nodes[node].kind is Kind.FLOOR and graph.nodes[node].divisor >= HUGE
        ]
        rows = [Row({variable: 1}, Relation.EQ, value) for variable, value in floors]
        rows += (graph.rows[atom] for atom in selection.atoms)
        conjunction = Conjunction(rows, graph.integers)
        tested = (Linear.of(graph.rows[a][0], -graph.rows[a][2]) for a in atoms)
        self.meter.charge(1 + len(rows) / 10)
        key = frozenset((*selection.atoms, *floors))
        return Path(key, conjunction, frozenset(map(conjunction.row, tested)), atoms, sample)


def is_modest(form: Linear | Form) -> bool:
    return all(abs(number) < HUGE for number in (form.constant, *(c for _, c in form.terms)))


def transitions_of(
    system: TransitionSystem, parameters: Terms, endings: Collection[CheckKind]
) -> Iterator[Transition]:
    """One for each fragment and loop head that it leads to, and up to two for its other ways."""
    context = system.context
    entries = {c.name.removesuffix(":entry"): c for c in system.fragments if _is_entry(c)}
    for source, fragment in system.fragments.items():
        ends = [each.fails for each in fragment.obligations if each.site.kind in endings]
        charges: dict[int, list[z3.ArithRef]] = defaultdict(list)
        counters, calls = [], {}
        for read in fragment.reads:
            if not (isinstance(read.origin, s.Choose) and isinstance(read.origin.site, ProbeSite)):
                continue
            if (subject := read.origin.site.subject) is None:
                ends.append(read.guard)
            elif read.term is None:  # no way out leads through it
                continue
            elif isinstance(subject, int):
                charges[subject].append(z3.If(read.guard, read.term, 0))
            elif isinstance(subject, Loop):
                counters.append((subject, Link(read.guard, {VALUE: read.term})))
            else:
                calls[subject.call, subject.position] = subject, read
        links = []
        for (call, position), (subject, read) in calls.items():
            if position is None:
                callee = entries[subject.procedure]
                values = {
                    v.name: calls[call, n][1].term
                    if (call, n) in calls
                    else z3.FreshInt(ctx=context)
                    for n, v in enumerate(callee.variables)
                    if v.name in _integers(callee, None)
                }
                links.append(Link(read.guard, values, callee, subject))
        always = z3.BoolVal(True, context)
        costs = {n: Link(always, {VALUE: z3.Sum(terms)}) for n, terms in charges.items()}
        terms = parameters if source is system.entry else _integers(source, None)
        ways: list[tuple[z3.BoolRef, list[Link], str]] = []
        for exit in fragment.exits:
            if exit.target in system.fragments and not _is_entry(exit.target):
                onward = Link(always, _integers(exit.target, exit.values), exit.target)
                ways.append((exit.guard, [*links, onward], exit.target.name))
            else:
                ends.append(exit.guard)
        leaves, calling = any_of(context, ends), any_of(context, [link.guard for link in links])
        ways.append((z3.And(leaves, z3.Not(calling)), [], "its end"))
        if links:
            ways.append((z3.And(leaves, calling), links, "its end through calls"))
        for guard, taken, goal in ways:
            name = f"from {source.name} to {goal}"
            yield Transition(fragment, guard, tuple(taken), terms, costs, tuple(counters), name)


def _is_entry(cutpoint: Cutpoint) -> bool:
    return cutpoint.name.endswith(":entry")


def _integers(cutpoint: Cutpoint, values: Sequence[z3.ArithRef] | None) -> Terms:
    terms = [variable.term for variable in cutpoint.variables] if values is None else values
    pairs = zip(cutpoint.variables, terms, strict=True)
    return {v.name: term for v, term in pairs if not v.ghost and v.term.is_int()}


def feasible(transitions: Iterable[Transition], checker: Checker) -> Iterator[Transition]:
    """Each with a first path, and only the links and probes that it can reach."""
    for each in transitions:
        if (model := checker.model(each.fragment, each.guard)) is None:
            checker.refutes(each, "there is no such step")
            continue

        def is_reached(link: Link, each: Transition = each) -> bool:
            return z3.is_true(link.guard) or not checker.refutes(each, "not reached", link.guard)

        links = tuple(filter(is_reached, each.links))
        counters = tuple(pair for pair in each.counters if is_reached(pair[1]))
        kept = replace(each, links=links, counters=counters, paths=[])
        kept.paths.append(checker.path(kept, model))
        yield kept


def cases(transition: Transition, checker: Checker) -> list[Transition]:
    """The transition as one for each of its paths, if they are few."""
    context, graph = checker.meter.context, checker.compiler.graph
    conditions: list[z3.BoolRef] = []
    while not checker.refutes(transition, "the cases cover it", *map(z3.Not, conditions)):
        model = checker.model(transition.fragment, transition.guard, *map(z3.Not, conditions))
        if model is None or len(conditions) == MOST_CASES:
            return [transition]
        atoms = checker.path(transition, model).atoms
        conditions.append(all_of(context, [literal_of(graph, atom) for atom in atoms]))
    parts = (
        replace(transition, guard=z3.And(transition.guard, c), name=f"{transition.name}, case {n}")
        for n, c in enumerate(conditions, 1)
    )
    return list(feasible(parts, checker)) if conditions[1:] else [transition]


def branches(transition: Transition) -> Iterator[Transition]:
    """One for each successor, so that an execution follows one branch of its tree of calls."""
    for number, link in enumerate(transition.links, 1):
        guard, name = z3.And(transition.guard, link.guard), f"{transition.name}, branch {number}"
        yield replace(transition, guard=guard, links=(link,), name=name, whole=transition)
    if not transition.links:
        yield replace(transition, whole=transition)


class Graph:
    """The transitions that the entry leads to. One follows another if its precondition can hold."""

    def __init__(self, transitions: Sequence[Transition], checker: Checker) -> None:
        self.checker = checker
        self._preconditions: dict[Transition, Condition] = {}
        leaving = defaultdict(list)
        for each in transitions:
            leaving[each.fragment.source].append(each)
        self.starts: list[Transition] = leaving[checker.facts.system.entry]
        self.after: dict[tuple[Transition, Link], list[Transition]] = {}
        self.successors: dict[Transition, list[Transition]] = {}
        pending = list(self.starts)
        for each in pending:
            self.successors[each] = []
            for link in each.links:
                assert link.target is not None
                found = [t for t in leaving[link.target] if self._may_follow(each, link, t)]
                self.after[each, link] = found
                self.successors[each] += found
                pending += (t for t in found if t not in pending)

    @cached_property
    def is_tree(self) -> bool:
        """Whether a step can have several successors."""
        return any(len(each.links) > 1 for each in self.successors)

    def condition(
        self, transition: Transition, link: Link, scope: Collection[Transition]
    ) -> Condition | None:
        """What holds of the link's values if it leads into the scope; None if it never does."""
        found = [self._precondition(t) for t in self.after[transition, link] if t in scope]
        return tuple(f for f in found[0] if all(f in other for other in found)) if found else None

    def _may_follow(self, transition: Transition, link: Link, other: Transition) -> bool:
        allowed = self.checker.holds(self._precondition(other), link.values)
        label = f"no step {other.name} follows"
        return not self.checker.refutes(transition, label, link.guard, allowed)

    def _precondition(self, transition: Transition) -> Condition:
        """Those tests of the source's variables that all of its steps pass."""
        if transition not in self._preconditions:
            checker, terms = self.checker, transition.terms
            names = {checker.compiler.linear(t).terms[0][0]: name for name, t in terms.items()}
            forms = []
            for atom in transition.paths[0].atoms:
                coefficients, relation, constant, _ = checker.compiler.graph.rows[atom]
                if names.keys() >= coefficients.keys():
                    named = {names[v]: exact(fraction(c)) for v, c in coefficients.items()}
                    form = Form.of(named, -int(constant))
                    forms += [form, -form] if relation is Relation.EQ else [form]
            self._preconditions[transition] = tuple(
                form
                for form in dict.fromkeys(forms)
                if is_modest(form)
                and checker.refutes(
                    transition, "a precondition", z3.Not(checker.holds((form,), terms))
                )
            )
        return self._preconditions[transition]
