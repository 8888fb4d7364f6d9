"""The transition systems that one program is turned into, each for its own purpose."""

from collections.abc import Collection
from dataclasses import replace

from absint.analysis.request import Request
from absint.analysis.user_templates import roots, user_templates
from absint.analysis.vacuity.hazards import guard_hazards, hazards
from absint.analysis.vacuity.traps import trap
from absint.frontend.encode import encode
from absint.frontend.ir.program import FlatProgram, Program
from absint.frontend.ir.sites import CheckKind
from absint.frontend.ir.statements import Assign, FlatStatement, Havoc
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.memory import flatten
from absint.frontend.memory.flattening import DEFAULT_BUDGET
from absint.frontend.passes import Simplified, simplify
from absint.frontend.passes.flow.access import map_statements, statements
from absint.frontend.passes.simplification import slice_of
from absint.frontend.passes.transforms.unrolling import Unrolling, unrolling
from absint.frontend.system import TransitionSystem
from absint.work import Meter

STATEMENTS_PER_UNIT = 10
LARGEST_FOR_SECOND_RANGES = 8_000
"""Ranges found anew on a simplified program decide a few more checks, at the same cost again."""


def size(flat: FlatProgram) -> int:
    blocks = (
        block for procedure in flat.procedures.values() for block in procedure.blocks.values()
    )
    return sum(len(block.statements) + 1 for block in blocks)


class Variants:
    """`base` is the program after the pre-pass, with all of the user's variables."""

    def __init__(
        self, request: Request, program: Program, meter: Meter, inlining: int = DEFAULT_BUDGET
    ) -> None:
        """`inlining` is how many statements may be duplicated."""
        self._inlining = inlining
        self._program = program
        self._kinds = request.kinds
        self._meter = meter
        with meter.phase("memory"):
            flat = flatten(program, meter.deadline, budget=inlining)
        request.show("flat", flat)
        with meter.phase("pre-pass"):
            named = roots(request.templates)
            self.templates, self._kept = user_templates(request.templates, program, flat, meter)
            self.hazards = hazards(flat, self._kinds)
            base = simplify(flat, self._kinds, meter.deadline, keep=self._kept, naming=named)
            self.trap = trap(flat, base.program, self.hazards)
        request.show("simplified", base.program)
        self.unsupported = [site for site in base.open_checks if site.kind is CheckKind.UNSUPPORTED]
        guarded, guards = guard_hazards(base.program, self.hazards)
        self.trivial = flat.trivial
        self.base = replace(base, program=guarded)
        self.stages = [("the whole program", flat), ("the simplified program", guarded)]
        """Each program in which the pre-pass or the encoder may have decided checks."""
        self.open_sites = [*base.open_checks, *guards]

    def sliced(self) -> Simplified:
        """Only what the checks depend on."""
        if (statements := size(self.base.program)) <= LARGEST_FOR_SECOND_RANGES:
            sliced = self._slice(self.base.program, self._kinds)
        else:
            self._meter.charge(statements / STATEMENTS_PER_UNIT)
            with self._meter.phase("pre-pass"):
                sliced = slice_of(self.base, self._kinds, self._kept, self._meter.deadline)
        self.stages.append(("a slice of the simplified program", sliced.program))
        return sliced

    def without_floats(self, sliced: Simplified) -> Simplified | None:
        """With arbitrary floating values; None if it has none."""

        def is_floating(statement: FlatStatement) -> bool:
            return isinstance(statement, Assign) and statement.target.type == FLOAT_CODE

        def forgotten(statement: FlatStatement) -> FlatStatement:
            if isinstance(statement, Assign) and is_floating(statement):
                return Havoc(statement.target, "floating point")
            return statement

        if not any(map(is_floating, statements(sliced.program))):
            return None
        coarse = self._slice(map_statements(sliced.program, forgotten), self._kinds)
        self.stages.append(("a slice without floating values", coarse.program))
        return coarse

    def unrolled(self, sliced: Simplified, budget: int) -> tuple[Simplified | None, Unrolling]:
        """None if no loop is short enough, and what the attempt met with."""
        with self._meter.phase("pre-pass"):
            found = unrolling(sliced.program, self._meter.deadline, budget)
        self._meter.charge((size(sliced.program) + found.work) / STATEMENTS_PER_UNIT)
        if (flat := found.program) is sliced.program:
            return None, found
        unrolled = self._slice(flat, self._kinds)
        self.stages += [
            ("an unrolled slice", flat),
            ("a simplified, unrolled slice", unrolled.program),
        ]
        return unrolled, found

    def deepened(self, depth: int, budget: int) -> Simplified:
        """With recursion inlined to this depth. It lacks the sites of certain faults."""
        with self._meter.phase("memory"):
            flat = flatten(self._program, self._meter.deadline, depth, min(budget, self._inlining))
        return self._slice(flat, self._kinds)

    def obstacles_of(self, program: Program) -> Simplified:
        """Of an instrumented copy of the program, only what its unsupported sites depend on."""
        with self._meter.phase("memory"):
            flat = flatten(program, self._meter.deadline, budget=self._inlining)
        return self._slice(flat, ())

    def system(self, simplified: Simplified) -> TransitionSystem:
        self._meter.charge(size(simplified.program) / STATEMENTS_PER_UNIT)
        with self._meter.phase("encoding"):
            return encode(simplified, self._meter.context, self._meter.deadline)

    def _slice(self, flat: FlatProgram, kinds: Collection[CheckKind]) -> Simplified:
        self._meter.charge(size(flat) / STATEMENTS_PER_UNIT)
        with self._meter.phase("pre-pass"):
            return simplify(flat, kinds, self._meter.deadline, slice=True, keep=self._kept)
