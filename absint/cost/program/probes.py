"""A flat program that shows its costs and counters through probes.

A probe is `p = input; assume(p == value)`. It excludes no execution and no pass can remove it, so
slicing keeps exactly what the probed values and the paths to them depend on.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from absint.cost.program.instrument import GHOST, Code, instrument
from absint.cost.program.model import CostModel
from absint.frontend.deadline import Deadline
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.program import Block, Program
from absint.frontend.ir.sites import CheckKind, InputKind, InputSite, Loop
from absint.frontend.memory import flatten
from absint.frontend.passes import Simplified, simplify
from absint.frontend.source import Location


@dataclass(frozen=True, slots=True, eq=False)
class ProbeSite(InputSite):
    subject: int | Loop | None  # a resource that is charged, a loop that iterates, or the end


@dataclass(frozen=True, slots=True)
class Probe:
    subject: int | Loop | None
    value: e.Expr


def probed_program(
    program: Program,
    model: CostModel,
    limits: Mapping[Loop, int],
    endings: Collection[CheckKind],
    deadline: Deadline,
    recursion_depth: int = 0,
) -> Simplified:
    """Sliced to the probes, and to the checks whose failure counts as the end of an execution."""
    prober = _Prober()
    edited = instrument(program, model, limits, prober, deadline)
    functions = {
        name: replace(f, blocks={at: prober.realise(b, endings) for at, b in f.blocks.items()})
        for name, f in edited.functions.items()
    }
    flat = flatten(replace(edited, functions=functions), deadline, recursion_depth)
    return simplify(flat, endings, deadline, slice=True)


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
    """Leaves each probe as an assignment first, so that constant charges can be added up."""

    def __init__(self) -> None:
        self._subjects: dict[e.Var, int | Loop | None] = {}

    def charge(self, resource: int, amount: e.Expr, function: str, location: Location) -> Code:
        return self._probe(resource, amount)

    def count(self, loop: Loop, iterations: e.Var) -> Code:
        return self._probe(loop, iterations)

    def finish(self) -> Code:
        return self._probe(None, e.FALSE)

    def _probe(self, subject: int | Loop | None, value: e.Expr) -> Code:
        variable = e.Var(f"@probe:{len(self._subjects)}", GHOST)
        self._subjects[variable] = subject
        return [s.Assign(variable, value)]

    def realise(
        self, block: Block[s.Statement], endings: Collection[CheckKind]
    ) -> Block[s.Statement]:
        code: Code = []
        owed: dict[int, tuple[e.Var, int]] = {}

        def emit(variable: e.Var, value: e.Expr) -> None:
            site = ProbeSite(
                InputKind.NONDET, variable.name, Location(""), self._subjects[variable]
            )
            code.extend((s.Input(variable, site), s.Assume(e.Compare("==", variable, value))))

        def settle() -> None:
            for variable, amount in owed.values():
                emit(variable, e.Const(amount))
            owed.clear()

        for statement in block.statements:
            if isinstance(statement, s.Assign) and statement.target in self._subjects:
                subject, value = self._subjects[statement.target], statement.value
                if isinstance(subject, int) and isinstance(value, e.Const) and value.value > 0:
                    earlier = owed[subject][1] if subject in owed else 0
                    owed[subject] = statement.target, earlier + value.value
                else:
                    settle()
                    emit(statement.target, value)
                continue
            may_end = isinstance(statement, s.Check) and statement.site.kind in endings
            if may_end or isinstance(statement, (s.Call, s.Escape)):
                settle()
            code.append(statement)
        settle()
        return replace(block, statements=tuple(code))
