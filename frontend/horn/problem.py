"""A Horn problem as a transition system, and plain SMT checks of answers against its clauses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import z3

from absint.frontend.horn.clauses import Clause, check_declaration, to_clause
from absint.frontend.horn.predicates import Predicate, to_predicate
from absint.frontend.horn.rules import DIVISIONS, to_rule
from absint.frontend.horn.script import Declaration, parse_script
from absint.frontend.ir.sites import CheckKind, CheckSite
from absint.frontend.system import Cutpoint, Fragment, Obligation, Read, Reading, TransitionSystem
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of, any_of, fresh_like, substitute
from absint.optimizer.terms.walk import subterms

LONGEST_DERIVATION = 5000
_EFFORT = 100_000_000  # z3's resource limit for one check
Invariants = Mapping[Cutpoint, z3.BoolRef]
Derivation = Sequence[tuple[Predicate, tuple[z3.ExprRef, ...]]]
"""The facts that lead to a query, each a predicate with the values of its arguments."""


@dataclass(frozen=True, eq=False)
class _Edge:
    clause: Clause
    source: Predicate | None
    target: Predicate | CheckSite


@dataclass(frozen=True, eq=False)
class HornProblem:
    """The clauses are satisfiable exactly if no execution of `system` fails one of `sites`."""

    system: TransitionSystem
    sites: tuple[CheckSite, ...]  # one for each query, in the order of the script
    predicates: tuple[Predicate, ...]  # in the order of their declarations
    _edges: tuple[_Edge, ...]

    def definitions(self, invariants: Invariants) -> str:
        """A `define-fun` for each predicate. One without an invariant is true."""
        return "\n".join(p.definition(self._invariant(p, invariants)) for p in self.predicates)

    def is_model(self, invariants: Invariants, deadline: Deadline) -> bool:
        """Whether z3 shows that `definitions` satisfy every clause.

        Invariants that prove the queries only by k-induction or unrolling do not.
        """
        refutations = self.refutations(invariants)
        return all(self._check(parts, deadline)[0] == z3.unsat for _, _, parts in refutations)

    def without_queries(self, invariants: Invariants) -> Invariants:
        """Also excludes each query that speaks only of its predicate's arguments.

        That makes a model where the queries hold by induction over one step.
        """
        stronger = dict(invariants)
        for edge in self._edges:
            if edge.source and isinstance(edge.target, CheckSite):
                query = _over_arguments(edge.clause, edge.source, self.system.context)
                if query is not None:
                    known = self._invariant(edge.source, stronger)
                    stronger[edge.source.cutpoint] = z3.And(known, z3.Not(query))
        return stronger

    def refutations(
        self, invariants: Invariants
    ) -> Iterator[tuple[Clause, CheckSite | None, list[z3.BoolRef]]]:
        """Each clause, its site if it is a query, and formulas that say the invariants break it."""
        for edge in self._edges:
            clause, parts = edge.clause, list(edge.clause.constraints)
            if edge.source:
                parts.insert(0, self._applied(edge.source, invariants, clause.body))
            if isinstance(edge.target, Predicate):
                parts.append(z3.Not(self._applied(edge.target, invariants, clause.head)))
            yield clause, edge.target if isinstance(edge.target, CheckSite) else None, parts

    def derivation(
        self, site: CheckSite, readings: Sequence[Reading], deadline: Deadline
    ) -> Derivation | None:
        """How z3 derives the query from the original clauses along a candidate's path, if so."""
        if sum(reading.repeat for reading in readings) > LONGEST_DERIVATION:
            return None
        path = [reading.origin for reading in readings for _ in range(reading.repeat)]
        between: dict[object, list[Clause]] = defaultdict(list)
        for edge in self._edges:
            between[edge.source, edge.target].append(edge.clause)
        steps, states, before = [], [], list[z3.ExprRef]()
        for source, target in zip([None, *path[1:]], [*path[1:], site], strict=True):
            deadline.poll()
            after = list(
                map(fresh_like, target.parameters if isinstance(target, Predicate) else ())
            )
            ways = (
                _instance(clause, before, after, self.system) for clause in between[source, target]
            )
            steps.append(any_of(self.system.context, ways))
            states += [(target, after)] if isinstance(target, Predicate) else []
            before = after
        answer, solver = self._check([*steps, *_divisors_are_not_zero(steps)], deadline)
        if answer != z3.sat:
            return None
        model = solver.model()
        return [(p, tuple(model.eval(term, True) for term in terms)) for p, terms in states]

    def _invariant(self, predicate: Predicate, invariants: Invariants) -> z3.BoolRef:
        return invariants.get(predicate.cutpoint, z3.BoolVal(True, self.system.context))

    def _applied(
        self, predicate: Predicate, invariants: Invariants, atom: z3.BoolRef
    ) -> z3.BoolRef:
        return predicate.applied(self._invariant(predicate, invariants), atom.children())

    def _check(
        self, formulas: Sequence[z3.BoolRef], deadline: Deadline
    ) -> tuple[z3.CheckSatResult, z3.Solver]:
        deadline.poll()
        solver = z3.SimpleSolver(ctx=self.system.context)
        solver.set("rlimit", _EFFORT)
        if (remaining := deadline.remaining) is not None:
            solver.set("timeout", min(int(remaining * 1000) + 10, 2**32 - 1))
        solver.add(*formulas)
        if (answer := solver.check()) == z3.unknown:
            deadline.poll()
            if "keyboard" in solver.reason_unknown():
                raise KeyboardInterrupt
        return answer, solver


def read_horn(text: str, name: str, context: z3.Context, deadline: Deadline) -> HornProblem:
    """Raises InputError unless the text is a script of linear Horn clauses."""
    script = parse_script(text, name, context, deadline)
    for declaration in script.declarations:
        check_declaration(declaration)
    clauses = [to_clause(formula, location, deadline) for formula, location in script.assertions]
    return horn_problem(script.declarations, clauses, context, deadline)


def horn_problem(
    declarations: Sequence[Declaration],
    clauses: Sequence[Clause],
    context: z3.Context,
    deadline: Deadline,
) -> HornProblem:
    uses: dict[int, list[Clause]] = defaultdict(list)
    for clause in clauses:
        for atom in (clause.body, clause.head):
            if atom is not None:
                uses[atom.decl().get_id()].append(clause)
    predicates = {
        (key := declaration.function.get_id()): to_predicate(number, declaration, uses[key])
        for number, declaration in enumerate(declarations)
    }
    edges = tuple(_edge(clause, predicates) for clause in clauses)
    sites = tuple(edge.target for edge in edges if isinstance(edge.target, CheckSite))
    system = _system(tuple(predicates.values()), edges, context, deadline)
    return HornProblem(system, sites, tuple(predicates.values()), edges)


def _edge(clause: Clause, predicates: Mapping[int, Predicate]) -> _Edge:
    source, target = (
        None if atom is None else predicates[atom.decl().get_id()]
        for atom in (clause.body, clause.head)
    )
    function = source.cutpoint.name if source else ""
    site = CheckSite(CheckKind.ASSERT, clause.location, function, "the query is derivable")
    return _Edge(clause, source, target or site)


def _system(
    predicates: Sequence[Predicate], edges: Sequence[_Edge], context: z3.Context, deadline: Deadline
) -> TransitionSystem:
    entry = Cutpoint("@entry", ())
    leaving: dict[Predicate | None, list[_Edge]] = {source: [] for source in (None, *predicates)}
    for edge in edges:
        leaving[edge.source].append(edge)
    fragments = [
        _fragment(source.cutpoint if source else entry, source, found, context, deadline)
        for source, found in leaving.items()
    ]
    by_source = {fragment.source: fragment for fragment in fragments}
    return TransitionSystem(context, entry, tuple(by_source), by_source)


def _fragment(
    cutpoint: Cutpoint,
    source: Predicate | None,
    edges: Iterable[_Edge],
    context: z3.Context,
    deadline: Deadline,
) -> Fragment:
    exits, obligations, rules = [], [], []
    for edge in edges:
        rule = to_rule(edge.clause, source.arguments if source else (), context, deadline)
        rules += [rule] if rule else []
        if isinstance(edge.target, CheckSite):
            fails = rule.guard if rule else z3.BoolVal(False, context)
            obligations.append(Obligation(edge.target, fails, z3.Not(fails)))
        elif rule:
            exits.append(edge.target.exit(rule.guard, rule.values))
    booleans = [variable.term for variable in cutpoint.variables if variable.type_range]
    return Fragment(
        source=cutpoint,
        formula=all_of(context, (z3.And(term >= 0, term <= 1) for term in booleans)),
        exits=tuple(exits),
        obligations=tuple(obligations),
        locals=tuple(local for rule in rules for local in rule.locals),
        exact=tuple(fact for rule in rules for fact in rule.exact),
        reads=(Read(z3.BoolVal(True, context), None, source),),  # so that readings spell the path
        products=tuple(product for rule in rules for product in rule.products),
    )


def _over_arguments(clause: Clause, source: Predicate, context: z3.Context) -> z3.BoolRef | None:
    """The clause's constraints at its source, if they mention only variables of the body."""
    given = [] if clause.body is None else clause.body.children()
    pairs = {a.get_id(): (a, b) for a, b in zip(given, source.arguments, strict=True)}
    mentioned = {term.get_id() for term, _ in subterms(clause.constraints)} & clause.names.keys()
    if len(pairs) < len(given) or not mentioned <= pairs.keys() <= clause.names.keys():
        return None
    return substitute(all_of(context, clause.constraints), pairs.values())


def _instance(
    clause: Clause,
    before: Sequence[z3.ExprRef],
    after: Sequence[z3.ExprRef],
    system: TransitionSystem,
) -> z3.BoolRef:
    parts = list(clause.constraints)
    for atom, values in ((clause.body, before), (clause.head, after)):
        if atom is not None:
            parts += [a == b for a, b in zip(atom.children(), values, strict=True)]
    renaming = [(variable, fresh_like(variable)) for variable in clause.variables]
    return substitute(all_of(system.context, parts), renaming)


def _divisors_are_not_zero(roots: Sequence[z3.BoolRef]) -> Iterator[z3.BoolRef]:
    """SMT-LIB leaves division by zero open, so a derivation must not rest on one value of it."""
    for term, parts in subterms(roots):
        if term.decl().kind() in (*DIVISIONS, z3.Z3_OP_REM):
            yield parts[1] != 0
