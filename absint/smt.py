"""Plain SMT calls under a deadline and a deterministic limit on effort."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.terms.build import implies
from absint.optimizer.terms.values import resources_used, statistics_of

_TIMEOUT_SLACK = 0.2  # setting a solver's timeout is costly, so it may be this stale, in seconds
_RESOURCE_PER_CELL = 2  # of the tableau, in a pivot
_RESOURCE_PER_AXIOM = 1.5  # of the theory of arrays, in a final check


class Solver:
    """An incremental solver. `effort` is z3's resource limit for each call; 0 is none.

    `surcharge` is told of work, in the same unit, that z3 leaves out of its own count.
    """

    def __init__(
        self,
        context: z3.Context,
        deadline: Deadline,
        effort: int = 0,
        linear: bool = True,
        counts: Counter[str] | None = None,
        surcharge: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._surcharge = surcharge
        self._cells = self._final_checks = 0
        self._counts = Counter() if counts is None else counts
        self._deadline = deadline
        self._timeout = math.inf
        self._solver = z3.SimpleSolver(ctx=context)
        self._literals: dict[int, tuple[z3.BoolRef, z3.BoolRef]] = {}
        self._effort = effort
        self._probe = z3.SimpleSolver(ctx=context)  # its statistics are quick to list
        self._linear = linear
        self._solver.set("rlimit", effort)
        if linear:
            self._solver.set("arith.solver", 2)

    def add(self, *formulas: z3.BoolRef) -> None:
        solver = self._solver
        for formula in formulas:
            z3.Z3_solver_assert(solver.ctx.ref(), solver.solver, formula.ast)

    @property
    def assertions(self) -> list[z3.BoolRef]:
        return list(self._solver.assertions())

    def check(self, assumptions: Sequence[z3.BoolRef] = ()) -> bool | None:
        """Whether there is a model, or None if z3 gave up.

        Raises `OutOfTime` past the deadline and `KeyboardInterrupt` on Ctrl-C.
        """
        self._deadline.poll()
        solver, remaining = self._solver, self._deadline.remaining
        if remaining is not None and remaining < self._timeout - _TIMEOUT_SLACK:
            self._timeout = remaining
            solver.set("timeout", min(math.ceil(remaining * 1000) + 1, 2**32 - 1))
        self._counts["smt_calls"] += 1
        array = (z3.Ast * len(assumptions))(*(self._literal(f).ast for f in assumptions))
        before = resources_used(self._probe)
        limit = before + (self._effort or math.inf)
        answer = z3.Z3_solver_check_assumptions(solver.ctx.ref(), solver.solver, len(array), array)
        if not self._linear:
            self._surcharge(max(0, self._estimate() - (resources_used(self._probe) - before)))
        if answer != z3.Z3_L_UNDEF:
            return bool(answer == z3.Z3_L_TRUE)
        self._deadline.poll()
        # z3 catches Ctrl-C itself, and may give the same reason for it as for its limits.
        reason = solver.reason_unknown()
        if "keyboard" in reason or ("cancel" in reason and resources_used(self._probe) < limit):
            raise KeyboardInterrupt
        return None

    def decide(self, assumptions: Sequence[z3.BoolRef] = ()) -> bool | None:
        """As `check`, but if z3's quick arithmetic gives up, its general one takes over for good.

        That one is much the better at divisibility.
        """
        answer = self.check(assumptions)
        if answer is not None or not self._linear:
            return answer
        assertions = self._solver.assertions()
        self._linear, self._timeout = False, math.inf
        self._solver = z3.SimpleSolver(ctx=assertions.ctx)
        self._solver.set("rlimit", self._effort)
        self.add(*assertions)
        return self.check(assumptions)

    def try_harder(self) -> bool:
        """Doubles the effort of each call, unless it is as high as z3 can count."""
        if not 0 < self._effort < 2**31:
            return False
        self._effort *= 2
        self._solver.set("rlimit", self._effort)
        return True

    def model(self) -> z3.ModelRef:
        return self._solver.model()

    def core(self, assumptions: Sequence[z3.BoolRef]) -> list[z3.BoolRef]:
        """Those of these that the last call, which found no model, needed."""
        core, context = self._solver.unsat_core(), self._solver.ctx.ref()
        blamed = {z3.Z3_ast_vector_get(context, core.vector, i).value for i in range(len(core))}
        return [formula for formula in assumptions if self._literal(formula).ast.value in blamed]

    def _estimate(self) -> float:
        """The work of the last call on dense tableaux and long chains of stores."""
        keys = ("arith-pivot-cells", "final checks", "array exp ax2")
        cells, final_checks, axioms = statistics_of(self._solver, keys)
        work = _RESOURCE_PER_CELL * (cells - self._cells)
        rechecked = _RESOURCE_PER_AXIOM * axioms * (final_checks - self._final_checks)
        self._cells, self._final_checks = cells, final_checks
        return work + rechecked

    def _literal(self, formula: z3.BoolRef) -> z3.BoolRef:
        """Names an assumption once. z3 would name it anew in every call, and keep all the names."""
        key = formula.ast.value
        if key not in self._literals:
            literal = z3.FreshBool("assumed", formula.ctx)
            self.add(implies(literal, formula))
            self._literals[key] = (literal, formula)  # holding the formula keeps its address taken
        return self._literals[key][0]
