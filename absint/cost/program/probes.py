"""A flat program that shows its costs and counters through probes.

A probe is `p = input; assume(p == value)`. It excludes no execution and no pass can remove it, so
slicing keeps exactly what the probed values and the paths to them depend on.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

from absint.cost.program.instrument import GHOST, Charge, Code, Rules, instrument, totals
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind, InputKind, InputSite, Loop
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.memory import flatten
from absint.frontend.passes import Simplified, simplify
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline


@dataclass(frozen=True, slots=True)
class Argument:
    """Of a call that was not inlined. Without a position, it is the call itself."""

    procedure: str
    call: int
    position: int | None


Subject = int | Loop | Argument | None
"""A resource that is charged, a loop that iterates, what a call passes, or the end."""


@dataclass(frozen=True, slots=True, eq=False)
class ProbeSite(InputSite):
    subject: Subject


@dataclass(frozen=True, slots=True)
class Probe:
    subject: Subject
    value: e.Expr


def probed_program(
    program: Program,
    rules: Rules,
    checks: Collection[CheckKind],
    deadline: Deadline,
    recursion_depth: int = 0,
) -> Simplified:
    """Sliced to the probes and to the `checks`."""
    flat = flatten(instrument(program, rules, _Prober(), deadline), deadline, recursion_depth)
    return simplify(flat, checks, deadline, slice=True)


def with_call_probes(simplified: Simplified) -> Simplified:
    """With probes before each `Invoke`. They are dead at once, so ranges and liveness stay."""
    numbers = count()

    def expand(statement: s.FlatStatement) -> Iterator[s.FlatStatement]:
        if isinstance(statement, s.Invoke):
            call, callee = next(numbers), simplified.program.procedures[statement.procedure]
            passed = enumerate(zip(callee.parameters, statement.arguments, strict=True))
            integers = [(n, value) for n, (to, value) in passed if to.type != FLOAT_CODE]
            for position, value in (*integers, (None, e.FALSE)):
                variable = e.Var(f"@argument:{call}:{position}", GHOST)
                subject = Argument(callee.name, call, position)
                site = ProbeSite(InputKind.NONDET, variable.name, Location(""), subject)
                yield s.Choose(variable, site, (), GHOST)
                yield s.Assume(e.Compare("==", variable, value))
        yield statement

    procedures = {}
    for name, procedure in simplified.program.procedures.items():
        blocks = {
            label: replace(block, statements=tuple(x for y in block.statements for x in expand(y)))
            for label, block in procedure.blocks.items()
        }
        procedures[name] = replace(procedure, blocks=blocks)
    return replace(simplified, program=replace(simplified.program, procedures=procedures))


def with_probes(statements: Iterable[s.FlatStatement]) -> Iterator[s.FlatStatement | Probe]:
    """The statements of a block, with each probe as one item."""
    waiting: dict[object, ProbeSite] = {}
    for statement in statements:
        match statement:
            case s.Choose(target, ProbeSite() as site):
                waiting[target] = site
            case s.Assume(e.Compare("==", e.Var() as left, value)) if left in waiting:
                yield Probe(waiting.pop(left).subject, value)
            case _:
                yield statement
    assert not any(waiting), "a probe has lost its assumption"


class _Prober:
    def __init__(self) -> None:
        self._numbers = count()

    def charge(self, charge: Charge) -> Code:
        return self._probe(charge.resource, charge.amount)

    def charge_together(self, charges: list[Charge]) -> Code:
        return [new for total in totals(charges).items() for new in self._probe(*total)]

    def count(self, loop: Loop, iterations: e.Var) -> Code:
        return self._probe(loop, iterations)

    def finish(self) -> Code:
        return self._probe(None, e.FALSE)

    def _probe(self, subject: int | Loop | None, value: e.Expr) -> Code:
        variable = e.Var(f"@probe:{next(self._numbers)}", GHOST)
        site = ProbeSite(InputKind.NONDET, variable.name, Location(""), subject)
        return [s.Input(variable, site), s.Assume(e.Compare("==", variable, value))]
