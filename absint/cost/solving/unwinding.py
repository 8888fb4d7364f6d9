"""Bounds for short loops that no ranking function explains, by unwinding assertions.

The most iterations seen in a run are a guess. It is proved if no path of the unrolled program
exceeds it (Clarke, Kroening and Lerda, TACAS 2004).
"""

from collections.abc import Mapping

import z3

from absint.cost.program.instrument import Charge, Code, Rules, instrument
from absint.cost.solving.straight import unrolled_size
from absint.frontend.encode import encode
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, CheckSite, Loop
from absint.frontend.memory import flatten
from absint.frontend.passes import simplify, unroll
from absint.optimizer.terms.build import any_of
from absint.optimizer.terms.values import holds
from absint.work import Meter, Steps

MOST_UNWOUND = 2_500  # statements
_MOST_ROUNDS = 4
_WORK_PER_CALL = 500


def bound_by_unwinding(
    program: Program, proved: Mapping[Loop, int], seen: Mapping[Loop, int], meter: Meter
) -> Steps[Mapping[Loop, int]]:
    """New bounds of the loops in `seen`, given those that are `proved`."""
    guesses, deadline = dict(seen), meter.deadline
    for _ in range(_MOST_ROUNDS):
        guesses = {loop: n for loop, n in guesses.items() if n < proved.get(loop, n + 1)}
        if not guesses:
            break
        keeper = _Assertions(guesses)
        edited = instrument(program, Rules((), proved, ()), keeper, deadline)
        flat = simplify(flatten(edited, deadline), [], deadline, slice=True).program
        size = unrolled_size(flat.procedures[flat.start], {**proved, **guesses})
        if len(flat.procedures) > 1 or size > MOST_UNWOUND:
            break
        meter.charge(size)
        flat = unroll(flat, deadline, 3 * MOST_UNWOUND, undecided=MOST_UNWOUND)
        system = encode(simplify(flat, [], deadline, slice=True), meter.context, deadline)
        if len(system.fragments) > 1:
            break
        fragment = system.fragments[system.entry]
        failures = [
            each for each in fragment.obligations if each.site.kind is CheckKind.UNSUPPORTED
        ]
        solver = meter.solver(_WORK_PER_CALL, linear=not fragment.exact)
        solver.add(fragment.formula, *fragment.exact)
        solver.add(any_of(meter.context, [each.fails for each in failures]))
        is_exceeded = solver.decide()
        yield
        if is_exceeded is False:
            return guesses
        model: z3.ModelRef | None = solver.model() if is_exceeded else None
        failed = [each.site for each in failures if model is not None and holds(model, each.fails)]
        if not (loops := [loop for loop, site in keeper.sites.items() if site in failed]):
            break
        guesses |= {loop: proved.get(loop, guesses[loop] * 3 // 2 + 1) for loop in loops}
    return {}


class _Assertions:
    """Their kind is the one that no pass drops."""

    def __init__(self, guesses: Mapping[Loop, int]) -> None:
        self._guesses = guesses
        self.sites = {
            loop: CheckSite(CheckKind.UNSUPPORTED, loop.location, loop.function, "it runs longer")
            for loop in guesses
        }

    def count(self, loop: Loop, iterations: e.Var) -> Code:
        if loop not in self.sites:
            return []
        return [
            s.Check(self.sites[loop], e.Compare("<=", iterations, e.Const(self._guesses[loop])))
        ]

    def charge(self, charge: Charge) -> Code:
        return []

    def charge_together(self, charges: list[Charge]) -> Code:
        return []

    def finish(self) -> Code:
        return []
