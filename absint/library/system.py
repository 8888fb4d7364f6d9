"""Transition systems that are built by hand. They are solved as Horn clauses."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType
from typing import TypeAlias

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
from absint.library.templates import TemplateGenerator, generated_forms
from absint.optimizer.deadline import Deadline
from absint.results import Status, Verdict
from absint.stopping import Stop
from absint.validation import check_timeout, shown
from absint.work import Meter

Value: TypeAlias = z3.ExprRef | int | Fraction


@dataclass(frozen=True, slots=True, eq=False)
class Solution:
    verdict: Verdict  # safe if every property is proved
    invariants: Mapping[str, z3.BoolRef]  # by location, over its variables; inductive together
    properties: Mapping[str, Status]  # by name
    interrupted: bool = False  # by the timeout or Ctrl-C
    internal_errors: tuple[str, ...] = ()  # faults of absint's own; no result rests on them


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
        self._steps: list[Clause] = []
        self._queries: dict[str, Clause] = {}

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

    def initial(self, location: str, formula: z3.BoolRef | bool = True) -> None:
        """Executions may start at the location, in the states that satisfy the formula."""
        place = f"initial states of {location!r}"
        self._steps.append(self._clause(None, formula, self._atom(location), place))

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
        self._steps.append(self._clause(self._atom(source), guard, head, place))

    def require(self, name: str, location: str, formula: z3.BoolRef | bool) -> None:
        """Adds a property: the formula holds in every state that is reached at the location."""
        if name in self._queries:
            raise InputError(f"there is already a property {name!r}")
        body, place = self._atom(location), f"property {name!r}"
        broken = z3.Not(arguments.formula_in(self._context, formula, f"the {place}"))
        self._queries[name] = self._clause(body, broken, None, place)

    def solve(
        self,
        domain: str | TemplateGenerator = "auto",
        *,
        fixpoint: str = "auto",
        timeout: float | None = None,
    ) -> Solution:
        """An invariant for each location and a status for each property."""
        check_timeout(timeout)
        if self._context is None or not self._locations:
            raise InputError("the system has no location")
        meter = Meter(self._context, Deadline.after(timeout))
        plans: dict[Cutpoint, list[Form]] = {}
        request = Request(
            ("<system>",),
            domain="interval" if callable(domain) else domain,
            fixpoint=fixpoint,
            timeout=timeout,
            generator=plans.__getitem__ if callable(domain) else None,
        )
        session = None
        with Stop() as stop:
            clauses = [*self._steps, *self._queries.values()]
            problem = horn_problem(self._declarations, clauses, meter.context, meter.deadline)
            if callable(domain):
                plans |= self._plans(domain, problem)
            session = Session(request, problem, meter)
            session.describe()
            session.decide(every_query=True)
        return self._solution(session, meter, stop.reason is not None)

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

    def _solution(self, session: Session | None, meter: Meter, interrupted: bool) -> Solution:
        invariants = dict.fromkeys(self._locations, z3.BoolVal(True, meter.context))
        statuses = dict.fromkeys(self._queries, Status.UNKNOWN)
        if session is not None:
            problem, found = session.problem, session.invariants()
            for p, (name, atom) in zip(problem.predicates, self._locations.items(), strict=True):
                invariants[name] = p.readable(found[p.cutpoint], atom.children())
            for name, site in zip(self._queries, problem.sites, strict=True):
                statuses[name], _ = session.status(site)
        return Solution(
            Verdict.UNKNOWN if session is None else session.verdict,
            MappingProxyType(invariants),
            MappingProxyType(statuses),
            interrupted,
            tuple(meter.faults),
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

    def _clause(
        self, body: z3.BoolRef | None, guard: object, head: z3.BoolRef | None, place: str
    ) -> Clause:
        formula = arguments.formula_in(self._context, guard, f"the formula of the {place}")
        return clause_of(body, formula, head, Location(place))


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
