"""A Horn problem as a transition system, and plain SMT checks of answers against its clauses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import z3

from absint.frontend.horn.clauses import Clause, check_declaration, to_clause
from absint.frontend.horn.edges import Edge, ties, to_edge
from absint.frontend.horn.inlining import Inlined, inline
from absint.frontend.horn.predicates import Predicate
from absint.frontend.horn.rules import DIVISIONS
from absint.frontend.horn.script import Declaration, parse_script
from absint.frontend.horn.system import to_system
from absint.frontend.ir.sites import CheckSite
from absint.frontend.system import Cutpoint, Reading, TransitionSystem
from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import all_of, any_of, fresh_like, substitute
from absint.optimizer.terms.walk import subterms

LONGEST_DERIVATION = 5000
_EFFORT = 100_000_000  # z3's resource limit for one check
Invariants = Mapping[Cutpoint, z3.BoolRef]
Derivation = Sequence[tuple[Predicate, tuple[z3.ExprRef, ...]]]
"""The facts that lead to a query, each a predicate with the values of its arguments."""


@dataclass(frozen=True, eq=False)
class HornProblem:
    """The clauses are satisfiable exactly if they derive none of `sites`."""

    sites: tuple[CheckSite, ...]  # one for each query, in the order of the script
    predicates: tuple[Predicate, ...]  # in the order of their declarations
    edges: tuple[Edge, ...]
    context: z3.Context
    _deadline: Deadline
    _may_inline: bool

    @cached_property
    def is_linear(self) -> bool:
        return all(len(edge.sources) < 2 for edge in self.edges)

    @cached_property
    def inlined(self) -> Inlined:
        if not self._may_inline:
            return Inlined(self.edges, ())
        return inline(self.edges, self.predicates, self._deadline)

    @property
    def encoded(self) -> Sequence[Edge]:
        """The clauses that `system` stands for."""
        return self.edges if self.is_linear else self.inlined.edges

    @cached_property
    def system(self) -> TransitionSystem:
        """It has an execution for each derivation, and for linear clauses no other."""
        gone = {} if self.is_linear else dict(self.inlined.eliminated)
        kept = [predicate for predicate in self.predicates if predicate not in gone]
        return to_system(kept, self.encoded, self.context, self._deadline)

    def definitions(self, invariants: Invariants) -> str:
        """A `define-fun` for each predicate. One without an invariant is true."""
        return "\n".join(p.definition(self._invariant(p, invariants)) for p in self.predicates)

    def is_model(
        self, invariants: Invariants, deadline: Deadline, edges: Iterable[Edge] | None = None
    ) -> bool:
        """Whether z3 shows that `definitions` satisfy every clause, or each of `edges`.

        Invariants that prove the queries only by k-induction or unrolling do not.
        """
        refutations = self.refutations(invariants, edges)
        return all(self._check(parts, deadline)[0] == z3.unsat for _, _, parts in refutations)

    def without_queries(self, invariants: Invariants) -> Invariants:
        """Also excludes each query that speaks only of its predicate's arguments.

        That makes a model where the queries hold by induction over one step.
        """
        stronger = dict(invariants)
        for edge in self.edges:
            if len(edge.sources) == 1 and isinstance(edge.target, CheckSite):
                (source,) = edge.sources
                if (query := _over_arguments(edge.clause, source, self.context)) is not None:
                    known = self._invariant(source, stronger)
                    stronger[source.cutpoint] = z3.And(known, z3.Not(query))
        return stronger

    def refutations(
        self, invariants: Invariants, edges: Iterable[Edge] | None = None
    ) -> Iterator[tuple[Clause, CheckSite | None, list[z3.BoolRef]]]:
        """Each clause, its site if it is a query, and formulas that say the invariants break it."""
        for edge in self.edges if edges is None else edges:
            clause, parts = edge.clause, self.premises(edge, invariants)
            if isinstance(edge.target, Predicate):
                parts.append(z3.Not(self._applied(edge.target, invariants, clause.head)))
            yield clause, edge.target if isinstance(edge.target, CheckSite) else None, parts

    def premises(self, edge: Edge, invariants: Invariants) -> list[z3.BoolRef]:
        """The clause's constraints, after the invariants of its bodies."""
        bodies = zip(edge.sources, edge.clause.bodies, strict=True)
        return [
            *(self._applied(p, invariants, atom) for p, atom in bodies),
            *edge.clause.constraints,
        ]

    def derivation(
        self, site: CheckSite, readings: Sequence[Reading], deadline: Deadline
    ) -> Derivation | None:
        """How z3 derives the query from linear clauses along a candidate's path, if so."""
        if sum(reading.repeat for reading in readings) > LONGEST_DERIVATION:
            return None
        path = [reading.origin for reading in readings for _ in range(reading.repeat)]
        between: dict[object, list[Clause]] = defaultdict(list)
        for edge in self.encoded:
            if len(edge.sources) < 2:
                between[next(iter(edge.sources), None), edge.target].append(edge.clause)
        steps, states, before = [], [], list[z3.ExprRef]()
        for source, target in zip([None, *path[1:]], [*path[1:], site], strict=True):
            deadline.poll()
            after = list(
                map(fresh_like, target.parameters if isinstance(target, Predicate) else ())
            )
            ways = (
                _instance(clause, before, after, self.context) for clause in between[source, target]
            )
            steps.append(any_of(self.context, ways))
            states += [(target, after)] if isinstance(target, Predicate) else []
            before = after
        answer, solver = self._check([*steps, *divisors_are_not_zero(steps)], deadline)
        if answer != z3.sat:
            return None
        model = solver.model()
        return [(p, tuple(model.eval(term, True) for term in terms)) for p, terms in states]

    def _invariant(self, predicate: Predicate, invariants: Invariants) -> z3.BoolRef:
        return invariants.get(predicate.cutpoint, z3.BoolVal(True, self.context))

    def _applied(
        self, predicate: Predicate, invariants: Invariants, atom: z3.BoolRef
    ) -> z3.BoolRef:
        return predicate.applied(self._invariant(predicate, invariants), atom.children())

    def _check(
        self, formulas: Sequence[z3.BoolRef], deadline: Deadline
    ) -> tuple[z3.CheckSatResult, z3.Solver]:
        deadline.poll()
        solver = z3.SimpleSolver(ctx=self.context)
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
    """Raises InputError unless the text is a script of Horn clauses."""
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
    may_inline: bool = True,
) -> HornProblem:
    uses: dict[int, list[Clause]] = defaultdict(list)
    for clause in clauses:
        for atom in (*clause.bodies, clause.head):
            if atom is not None:
                uses[atom.decl().get_id()].append(clause)
    predicates = {
        (key := declaration.function.get_id()): Predicate(number, declaration, uses[key])
        for number, declaration in enumerate(declarations)
    }
    edges = tuple(to_edge(clause, predicates) for clause in clauses)
    sites = tuple(edge.target for edge in edges if isinstance(edge.target, CheckSite))
    return HornProblem(sites, tuple(predicates.values()), edges, context, deadline, may_inline)


def _over_arguments(clause: Clause, source: Predicate, context: z3.Context) -> z3.BoolRef | None:
    """The clause's constraints at its source, if they mention only variables of the body."""
    given = clause.bodies[0].children()
    pairs = {a.ast.value: (a, b) for a, b in zip(given, source.arguments, strict=True)}
    mentioned = {term.ast.value for term, _ in subterms(clause.constraints)} & clause.names.keys()
    if len(pairs) < len(given) or not mentioned <= pairs.keys() <= clause.names.keys():
        return None
    return substitute(all_of(context, clause.constraints), pairs.values())


def _instance(
    clause: Clause,
    before: Sequence[z3.ExprRef],
    after: Sequence[z3.ExprRef],
    context: z3.Context,
) -> z3.BoolRef:
    body = next(iter(clause.bodies), None)
    parts = [*clause.constraints, *ties(body, before), *ties(clause.head, after)]
    renaming = [(variable, fresh_like(variable)) for variable in clause.variables]
    return substitute(all_of(context, parts), renaming)


def divisors_are_not_zero(roots: Sequence[z3.BoolRef]) -> Iterator[z3.BoolRef]:
    """SMT-LIB leaves division by zero open, so a derivation must not rest on one value of it."""
    for term, parts in subterms(roots):
        if term.decl().kind() in (*DIVISIONS, z3.Z3_OP_REM):
            yield parts[1] != 0
