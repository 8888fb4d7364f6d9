"""Inputs from the optimizer, for a program that is too long to unroll.

Its long loops end the execution after a few iterations. The costliest such start passes the
guards that no edit would guess, and a concrete run takes it to its end.
"""

from collections.abc import Iterator, Mapping

from absint.cost.program.instrument import Rules
from absint.cost.program.probes import probed_program
from absint.cost.request import Request
from absint.cost.solving.regions import BRIEF_ROUNDS, BRIEF_WORK, Inputs, PathOptimizer
from absint.cost.solving.straight import straighten, unrolled_size
from absint.frontend.ir.program import FlatProgram, Program
from absint.frontend.ir.sites import CheckKind, CheckSite, Loop
from absint.frontend.source import Location
from absint.work import Meter

_ITERATIONS = (2, 8)
_SHORT_LOOP = 64  # iterations
_MOST_STATEMENTS = 1_000
_OVERRUN = CheckSite(CheckKind.ASSERT, Location(""), "", "a loop goes on")


def costly_starts(
    request: Request, program: Program, flat: FlatProgram, bounds: Mapping[Loop, int], meter: Meter
) -> Iterator[Inputs]:
    """`flat` is the program in slices, and `bounds` are proved."""

    def fits(limits: Mapping[Loop, int]) -> bool:
        return sum(unrolled_size(p, limits) for p in flat.procedures.values()) <= _MOST_STATEMENTS

    is_plain = not (request.best or request.counterexample) and request.expression is None
    loops, tried = [loop for loop in program.loops if not loop.internal], []
    for most in _ITERATIONS:
        cut = {loop: min(most, bounds.get(loop, most)) for loop in loops}
        whole = {loop: bound for loop, bound in bounds.items() if bound <= _SHORT_LOOP}
        limits = next(filter(fits, (cut | whole, cut)), None)
        if limits is None or limits in tried:
            return
        tried.append(limits)
        rules = Rules(request.model, limits, request.endings, _OVERRUN if is_plain else None)
        probed = probed_program(program, rules, list(CheckKind), meter.deadline, 0).program
        if straight := straighten(probed, request, meter.context, meter.deadline):
            paths = PathOptimizer(straight, request.sign, True, meter, BRIEF_WORK, BRIEF_ROUNDS)
            for resource in range(len(request.model)):
                yield paths.costly_inputs(resource) or ()
