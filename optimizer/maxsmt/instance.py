"""A MaxSMT problem in a z3 solver of its own, with the bounds found so far."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import z3

from absint.optimizer.backend import Backend
from absint.optimizer.deadline import Interrupted
from absint.optimizer.search.differences import BELLMAN_FORD, as_differences
from absint.optimizer.terms.build import any_of
from absint.optimizer.terms.values import holds

# A long call is made in slices of conflicts, so that another thread can stop it.
_SLICE = 20_000


class Instance:
    """Weighted literals, numbered as in DIMACS. Variable i implies the i-th soft formula.

    `lower <= optimum <= upper` holds throughout, and `model` costs at most `upper`.
    """

    def __init__(self, backend: Backend, soft: Sequence[tuple[z3.BoolRef, int]]) -> None:
        self.weights = {index: weight for index, (_, weight) in enumerate(soft, 1)}
        self.variables = len(soft)
        self.lower, self.upper = 0, sum(self.weights.values())
        self.model: z3.ModelRef | None = None
        self.backend = backend
        self._soft = [formula for formula, _ in soft]
        self._smt = backend.new_solver()
        self._conflicts = 0
        self._terms: dict[int, z3.BoolRef] = {}
        self._literals: dict[int, int] = {}
        self.selections = [z3.Implies(self.term(i), f) for i, f in enumerate(self._soft, 1)]

    def start(self, hard: Sequence[z3.BoolRef], listen: Callable[[], None] | None = None) -> bool:
        """Load the formulas and find a first model, if there is one.

        `listen` is called once the solver is configured, and before it has seen a formula.
        """
        formulas = [*hard, *self.selections]
        differences = as_differences(self.backend.ctx, formulas, self.backend.deadline)
        if differences is not None:
            self.solver.set("arith.solver", BELLMAN_FORD, "relevancy", 0)
            try:
                return self._load(differences, listen)
            except Interrupted:
                # What else the context holds can make that solver give up.
                if "difference-logic" not in self.solver.reason_unknown():
                    raise
            self._smt, self._conflicts = self.backend.new_solver(), 0
        return self._load(formulas, listen)

    @property
    def solver(self) -> z3.Solver:
        return self._smt.solver

    def _load(self, formulas: Sequence[z3.BoolRef], listen: Callable[[], None] | None) -> bool:
        if listen:
            listen()
        self._smt.add(formulas)
        if found := self.check([]):
            self.record()
        return found

    def term(self, literal: int) -> z3.BoolRef:
        if literal not in self._terms:
            term = (
                z3.Not(self.term(-literal))
                if literal < 0
                else z3.FreshBool("soft", self.backend.ctx)
            )
            self._terms[literal], self._literals[term.ast.value] = term, literal
        return self._terms[literal]

    def add_clause(self, clause: Iterable[int]) -> None:
        self._smt.add([any_of(self.backend.ctx, [self.term(literal) for literal in clause])])

    def limit_cost(self, weights: Mapping[int, int], most: int) -> None:
        """Let the false ones among these literals weigh at most `most`."""
        self._smt.add([z3.PbLe([(self.term(-lit), w) for lit, w in weights.items()], most)])

    def check(self, literals: Sequence[int]) -> bool:
        while (answer := self.attempt(literals, _SLICE)) is None:
            pass
        return answer

    def attempt(self, literals: Sequence[int], conflicts: int) -> bool | None:
        """Whether the literals can hold; None if the answer takes more conflicts than that."""
        self.backend.check_time()
        if conflicts != self._conflicts:
            self._conflicts = conflicts
            self.solver.set("max_conflicts", conflicts)
        try:
            return self._smt.check(
                [self.term(literal) for literal in literals], self.backend.deadline
            )
        except Interrupted:
            if "conflicts" in self.solver.reason_unknown():
                return None
            raise

    def core(self) -> list[int]:
        core, context = self.solver.unsat_core(), self.backend.ctx.ref()
        members = (z3.Z3_ast_vector_get(context, core.vector, i) for i in range(len(core)))
        return [self._literals[member.value] for member in members]

    def record(self) -> z3.ModelRef:
        """Take the model of the last check, and keep it if it is the best so far."""
        model = self._smt.model()
        cost = sum(
            self.weights[index]
            for index, formula in enumerate(self._soft, 1)
            # z3 cannot evaluate every formula, but a true selector vouches for it.
            if not (holds(model, self.term(index)) or holds(model, formula))
        )
        if self.model is None or cost < self.upper:
            self.model, self.upper = model, cost
        return model
