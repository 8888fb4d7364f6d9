"""Transition systems that are built by hand. They are solved as Horn clauses."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

import z3

from absint.analysis.request import Request
from absint.domains.forms import Form
from absint.frontend.horn import HornProblem, horn_problem
from absint.frontend.horn.clauses import Clause, check_declaration, clause_of
from absint.frontend.horn.script import Declaration
from absint.frontend.source import InputError, Location
from absint.frontend.system import Cutpoint
from absint.horn.session import Session
from absint.library import arguments
from absint.library.reuse import Findings, Step
from absint.library.templates import TemplateGenerator, generated_forms
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of
from absint.optimizer.terms.walk import constants
from absint.results import Status, Verdict
from absint.stopping import Stop
from absint.validation import check_timeout, shown
from absint.work import Meter

Value: TypeAlias = z3.ExprRef | int | Fraction


class State(NamedTuple):
    location: str
    values: tuple[z3.ExprRef, ...]  # of the location's variables


@dataclass(frozen=True, slots=True, eq=False)
class Solution:
    verdict: Verdict  # safe if every property is proved
    invariants: Mapping[str, z3.BoolRef]  # by location, over its variables; inductive together
    properties: Mapping[str, Status]  # by name
    interrupted: bool = False  # by the timeout or Ctrl-C
    internal_errors: tuple[str, ...] = ()  # faults of absint's own; no result rests on them
    paths: Mapping[str, tuple[State, ...]] = field(default_factory=dict)  # to each violation


class TransitionSystem:
    """Named locations, each with its variables, and steps between them.

    In a formula, a constant that is not a variable of the location is an input: it takes any value,
    afresh each time.
    """

    def __init__(self, ctx: z3.Context | None = None) -> None:
        """Without `ctx`, the context is that of the first variable."""
        self._context = ctx
        self._locations: dict[str, z3.BoolRef] = {}  # a predicate, applied to the variables
        self._declarations: list[Declaration] = []
        self._steps: list[Step] = []
        self._queries: dict[str, Step] = {}
        self._lemmas: dict[str, list[z3.BoolRef]] = {}
        self._findings: dict[object, Findings] = {}  # by the options of `solve`

    def location(self, name: str, variables: Iterable[z3.ExprRef]) -> None:
        """The variables are Int, Real, Bool or array constants. Locations may share them."""
        if not isinstance(name, str):
            raise TypeError(f"a location's name must be a string, not {shown(name)}")
        if name in self._locations:
            raise InputError(f"there is already a location {name!r}")
        own = arguments.constants_in(self._context, variables, f"the variables of {name!r}")
        context = self._context or (own[0].ctx if own else z3.main_ctx())
        function = z3.FreshFunction(*(term.sort() for term in own), z3.BoolSort(context))
        declaration = Declaration(name, function, Location(f"location {name!r}"))
        check_declaration(declaration)
        self._context = context
        self._declarations.append(declaration)
        self._locations[name] = function(*own)
        self._lemmas[name] = []

    def initial(self, location: str, formula: z3.BoolRef | bool = True) -> None:
        """Executions may start at the location, in the states that satisfy the formula."""
        place = f"initial states of {location!r}"
        self._steps.append(self._step(None, formula, location, self._atom(location), place))

    def transition(
        self,
        source: str,
        target: str,
        guard: z3.BoolRef | bool = True,
        values: Sequence[Value] | None = None,
    ) -> None:
        """Where `guard` holds, the target's variables get `values`, or else stay as they are.

        For a relation between variables and their primed copies, `values` are those copies.
        """
        place, head = f"transition from {source!r} to {target!r}", self._atom(target)
        if values is not None:
            head = head.decl()(*self._values(head.children(), values, place))
        self._steps.append(self._step(source, guard, target, head, place))

    def require(self, name: str, location: str, formula: z3.BoolRef | bool) -> None:
        """Adds a property: the formula holds in every state that is reached at the location."""
        if name in self._queries:
            raise InputError(f"there is already a property {name!r}")
        self._atom(location)
        broken = z3.Not(arguments.formula_in(self._context, formula, f"the property {name!r}"))
        self._queries[name] = self._step(location, broken, None, None, f"property {name!r}")

    def assume(self, location: str, lemma: z3.BoolRef | bool) -> None:
        """Takes on trust that the lemma holds in every state that is reached at the location."""
        own = {term.get_id() for term in self._atom(location).children()}
        formula = self._step(location, lemma, None, None, f"lemma at {location!r}").guard
        for stranger in (term for term in constants(formula) if term.get_id() not in own):
            raise InputError(f"a lemma at {location!r} mentions {stranger}, no variable of it")
        self._lemmas[location].append(formula)
        for findings in self._findings.values():
            findings.forget_paths()

    def solve(
        self,
        domain: str | TemplateGenerator = "auto",
        fixpoint: str = "auto",
        timeout: float | None = None,
    ) -> Solution:
        """An invariant for each location and a status for each property.

        What still holds of an earlier call with the same `domain` and `fixpoint` is kept.
        """
        check_timeout(timeout)
        meter = Meter(self._context or z3.main_ctx(), Deadline.after(timeout))
        plans: dict[Cutpoint, list[Form]] = {}
        request = Request(
            ("<system>",),
            domain="interval" if callable(domain) else domain,
            fixpoint=fixpoint,
            timeout=timeout,
            generator=plans.__getitem__ if callable(domain) else None,
        )
        key = domain if isinstance(domain, Hashable) else object(), fixpoint
        earlier, session = self._findings.get(key, Findings()), None
        findings, queries = Findings(paths=dict(earlier.paths)), dict[str, Step]()
        with Stop() as stop:
            findings = earlier.updated(
                self._locations, self._steps, self._lemmas, self._queries, meter
            )
            decided = findings.proved | findings.paths.keys()
            queries = {name: step for name, step in self._queries.items() if name not in decided}
            if queries or not findings.described:
                steps = [*self._steps, *queries.values()]
                clauses = [self._clause(step, findings.known(step, self._lemmas)) for step in steps]
                problem = horn_problem(
                    self._declarations, clauses, meter.context, meter.deadline, may_inline=False
                )
                if callable(domain):
                    plans |= self._plans(domain, problem)
                session = Session(request, problem, meter)
                if not findings.described:
                    session.describe()
                    findings.described = True
                session.decide(every_query=True)
        if session is not None:
            self._remember(findings, session, queries)
        self._findings[key] = findings
        return self._solution(findings, meter, stop.reason is not None)

    def _plans(
        self, generator: TemplateGenerator, problem: HornProblem
    ) -> dict[Cutpoint, list[Form]]:
        plans = {}
        for predicate, atom in zip(problem.predicates, self._locations.values(), strict=True):
            scalars = [term for term in atom.children() if not z3.is_array(term)]
            pairs = zip(predicate.cutpoint.variables, scalars, strict=True)
            named = {variable.name: term for variable, term in pairs if z3.is_arith(term)}
            plans[predicate.cutpoint] = generated_forms(generator, named) if named else []
        return plans

    def _remember(self, findings: Findings, session: Session, queries: Iterable[str]) -> None:
        problem, found = session.problem, session.invariants()
        names = dict(zip(problem.predicates, self._locations, strict=True))
        for predicate, name in names.items():
            variables = self._locations[name].children()
            findings.learn(name, predicate.readable(found[predicate.cutpoint], variables))
        for name, site in zip(queries, problem.sites, strict=True):
            if site in session.derivations:
                findings.paths[name] = [
                    (names[p], values) for p, values in session.derivations[site]
                ]
            elif session.status(site)[0] is Status.PROVED:
                findings.proved.add(name)

    def _solution(self, findings: Findings, meter: Meter, interrupted: bool) -> Solution:
        rows = {name: findings.invariants.get(name, ()) for name in self._locations}
        statuses = dict.fromkeys(self._queries, Status.UNKNOWN)
        statuses |= dict.fromkeys(findings.proved, Status.PROVED)
        statuses |= dict.fromkeys(findings.paths, Status.VIOLATED)
        settled = Verdict.UNKNOWN if Status.UNKNOWN in statuses.values() else Verdict.SAFE
        paths = {name: tuple(map(State._make, path)) for name, path in findings.paths.items()}
        return Solution(
            Verdict.UNSAFE if paths else settled,
            MappingProxyType({name: all_of(meter.context, own) for name, own in rows.items()}),
            MappingProxyType(statuses),
            interrupted,
            tuple(meter.faults),
            MappingProxyType(paths),
        )

    def _atom(self, location: str) -> z3.BoolRef:
        if location not in self._locations:
            raise InputError(f"there is no location {shown(location)}")
        return self._locations[location]

    def _values(
        self, variables: Sequence[z3.ExprRef], values: Sequence[Value], place: str
    ) -> list[z3.ExprRef]:
        if isinstance(values, str) or not isinstance(values, Sequence):
            raise TypeError(f"{place}: the values must be a list, not {shown(values)}")
        if len(values) != len(variables):
            raise InputError(f"{place}: {len(values)} values for {len(variables)} variables")
        return [
            _fitted(value, variable, place)
            for variable, value in zip(variables, values, strict=True)
        ]

    def _step(
        self,
        source: str | None,
        guard: object,
        target: str | None,
        head: z3.BoolRef | None,
        place: str,
    ) -> Step:
        formula = arguments.formula_in(self._context, guard, f"the formula of the {place}")
        step = Step(source, formula, target, head, place)
        self._clause(step, ())  # refuses at once what `solve` could not take
        return step

    def _clause(self, step: Step, known: Iterable[z3.BoolRef]) -> Clause:
        body = None if step.source is None else self._atom(step.source)
        guard = all_of(step.guard.ctx, [*known, step.guard])
        return clause_of(body, guard, step.head, Location(step.place))


def _fitted(value: Value, variable: z3.ExprRef, place: str) -> z3.ExprRef:
    term, context = value, variable.ctx
    if isinstance(value, bool):
        term = z3.BoolVal(value, context)
    elif isinstance(value, int | Fraction):
        term = (z3.IntVal if value.denominator == 1 else z3.RealVal)(str(value), context)
    if not isinstance(term, z3.ExprRef):
        raise TypeError(f"{place}: {shown(value)} is not a z3 term or an exact number")
    arguments.require_context(context, term, f"{place}: {shown(value)}")
    if z3.is_int(term) and z3.is_real(variable):
        return z3.ToReal(term)
    if term.sort() != variable.sort():
        raise InputError(
            f"{place}: {variable} is {variable.sort()}, but its value is {term.sort()}"
        )
    return term
