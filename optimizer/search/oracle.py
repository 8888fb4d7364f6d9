"""The SMT solver behind a search."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter

import z3

from absint.optimizer.deadline import Deadline, Interrupted
from absint.optimizer.results import Statistics
from absint.optimizer.terms.build import fresh_like, implies
from absint.optimizer.terms.values import resources_used

_NO_TIMEOUT = _UNSIGNED_MAX = 2**32 - 1
# Setting z3's timeout is slow, so it is set this many milliseconds late and kept while it fits.
_GRACE = 100


class Oracle:
    """One z3 solver. Each assumed formula hangs on a literal, so what is learned outlives it."""

    def __init__(
        self, ctx: z3.Context, statistics: Statistics, effort: int | None, linear: bool
    ) -> None:
        self.ctx = ctx
        self.linear = linear
        self.solver = z3.SimpleSolver(ctx=ctx)
        if linear:
            # The older simplex is faster, but linear only. Only other theories need equalities.
            self.solver.set("arith.solver", 2, "arith.propagate_eqs", False)
        if effort is not None:
            self._set_effort(effort)
        self.guards_made = 0
        self.warm = False
        """Whether z3 has been asked anything."""
        self._waiting: list[z3.BoolRef] = []
        self.statistics, self.effort = statistics, effort
        self._timeout = _NO_TIMEOUT
        self._guards: dict[int, tuple[z3.BoolRef, z3.BoolRef]] = {}
        self._scopes: list[dict[int, tuple[z3.BoolRef, z3.BoolRef]]] = []

    def blank(self) -> Oracle:
        """Another solver with the same settings."""
        return Oracle(self.ctx, self.statistics, self.effort, self.linear)

    @contextmanager
    def limited(self, effort: int) -> Iterator[None]:
        """A lower limit on each check, for a while."""
        usual = self.effort
        self._set_effort(min(effort, usual or effort))
        try:
            yield
        finally:
            self._set_effort(usual)

    def add(self, formulas: Iterable[z3.BoolRef]) -> None:
        """Assert formulas. z3 gets them when it is next used, which may be never."""
        self._waiting += formulas

    def push(self, deadline: Deadline) -> None:
        self._hand_over(deadline)
        self.solver.push()
        self._scopes.append(dict(self._guards))

    def pop(self) -> None:
        self._waiting.clear()
        self.solver.pop()
        outer = self._scopes.pop()
        self._guards = {key: pair for key, pair in outer.items() if self._guards.get(key) is pair}

    def guard(self, formula: z3.BoolRef) -> z3.BoolRef:
        """A literal that implies `formula`, the same one each time."""
        if formula.ast.value not in self._guards:
            guard = formula if _is_flag(formula) else self._fresh_guard(formula)
            self._guards[formula.ast.value] = (formula, guard)
        return self._guards[formula.ast.value][1]

    def check(self, guards: Sequence[z3.BoolRef], deadline: Deadline) -> bool:
        """Whether there is a model. Raises `Interrupted` if z3 gives up, or `KeyboardInterrupt`."""
        started = perf_counter()
        self._hand_over(deadline)
        deadline.stop_work = self.solver.interrupt
        deadline.poll()
        self.warm = True
        self._arm(deadline)
        self.statistics.smt_calls += 1
        spent = self.spent() if self.effort else 0
        literals = (z3.Ast * len(guards))(*[guard.ast for guard in guards])
        try:
            answer = z3.Z3_solver_check_assumptions(
                self.ctx.ref(), self.solver.solver, len(guards), literals
            )
        finally:
            deadline.stop_work = None
            self.statistics.charge("smt", started)
        if answer != z3.Z3_L_UNDEF:
            return bool(answer == z3.Z3_L_TRUE)
        raise KeyboardInterrupt if self._was_cancelled(deadline, spent) else Interrupted

    def model(self) -> z3.ModelRef:
        started = perf_counter()
        model = self.solver.model()
        self.statistics.charge("smt", started)
        return model

    def blamed(self, formulas: Iterable[z3.BoolRef]) -> list[z3.BoolRef]:
        """Those of `formulas` whose guards are in the last unsat core."""
        core = {literal.ast.value for literal in self.solver.unsat_core()}
        return [formula for formula in formulas if self.guard(formula).ast.value in core]

    def retire(self, formula: z3.BoolRef) -> None:
        """Let z3 drop the clauses of a formula that will not be assumed again."""
        _, guard = self._guards.pop(formula.ast.value)
        self.add([z3.BoolRef(z3.Z3_mk_not(self.ctx.ref(), guard.ast), self.ctx)])

    def spent(self) -> int:
        """The resources that the context has used, in the unit of `effort`."""
        return resources_used(self.solver)

    def _hand_over(self, deadline: Deadline) -> None:
        context, solver = self.ctx.ref(), self.solver.solver
        for count, formula in enumerate(self._waiting):
            if not count & 63:
                deadline.poll()  # To assert some of them again later does no harm.
            z3.Z3_solver_assert(context, solver, formula.ast)
        self._waiting.clear()

    def _fresh_guard(self, formula: z3.BoolRef) -> z3.BoolRef:
        self.guards_made += 1
        guard = fresh_like(formula, "guard")
        self.add([implies(guard, formula)])
        return guard

    def _was_cancelled(self, deadline: Deadline, spent: int) -> bool:
        """Whether Ctrl-C ended the check. z3 gives the same reason for it as for its limits."""
        if deadline.passed or (self.effort and self.spent() - spent >= self.effort):
            return False
        unlimited = z3.get_param("timeout") == str(_NO_TIMEOUT) and z3.get_param("rlimit") == "0"
        reason = self.solver.reason_unknown()
        return "keyboard" in reason or (unlimited and "cancel" in reason)

    def _set_effort(self, effort: int | None) -> None:
        self.effort = effort
        self.solver.set("rlimit", min(effort or 0, _UNSIGNED_MAX))

    def _arm(self, deadline: Deadline) -> None:
        remaining = deadline.remaining
        wanted = _NO_TIMEOUT if remaining is None else int(min(_NO_TIMEOUT, 1000 * remaining + 1))
        if not wanted <= self._timeout <= wanted + 3 * _GRACE:
            self._timeout = min(_NO_TIMEOUT, wanted + _GRACE)
            self.solver.set("timeout", self._timeout)


def _is_flag(formula: z3.BoolRef) -> bool:
    context, ast = formula.ctx_ref(), formula.ast
    if not z3.Z3_is_app(context, ast) or z3.Z3_get_app_num_args(context, ast):
        return False
    return bool(formula.decl().kind() == z3.Z3_OP_UNINTERPRETED)
