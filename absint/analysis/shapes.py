"""The part of an analysis that proves checks from the shape of the heap."""

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Object, Storage
from absint.frontend.ir.program import Program
from absint.frontend.memory.analysis.inlining import CallTree
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.shapes import ShapeAnalysis
from absint.optimizer.deadline import Deadline
from absint.proof.table import CheckTable
from absint.work import Meter, Steps

NAME = "shapes"
FIRST_WORK = 1_000
SHARE = 3
STEPS_PER_UNIT = 200
STEPS_PER_TURN = 5_000
MOST_STEPS = 1_500_000


def _statements(program: Program) -> list[s.Statement]:
    return [each for function in program.functions.values() for each in function.statements()]


def allocates(program: Program) -> bool:
    """Whether the program has a heap."""
    allocations = (each for each in _statements(program) if isinstance(each, s.Allocate))
    return any(each.object.storage is Storage.HEAP for each in allocations)


def prove_by_shapes(program: Program, table: CheckTable, meter: Meter) -> Steps[None]:
    statements = _statements(program)
    calls_undefined = any(isinstance(each, s.Escape) for each in statements)
    escaped = _escaped(program, meter.deadline) if calls_undefined else set()
    if escaped is None:
        return
    analysis, total, charged = ShapeAnalysis(program, escaped, meter.deadline), 0, 0
    for steps in analysis.run():
        total += steps
        if total - charged >= STEPS_PER_TURN:
            meter.charge((total - charged) / STEPS_PER_UNIT)
            charged = total
            if total > MOST_STEPS:
                return
            yield
    if analysis.failure is None:
        sites = {each.site for each in statements if isinstance(each, s.Check)}
        table.prove(sites - analysis.doubted, NAME)


def _escaped(program: Program, deadline: Deadline) -> set[Object] | None:
    """The objects that undefined code may write; None if it may do more than that."""
    analysis = PointsTo(CallTree(program, deadline, 0, 0))
    analysis.solve(deadline)
    if analysis.contents.callbacks.targets or analysis.exposed_globals:
        return None
    return {r.object for r in analysis.contents.escaped if r.object and r.writable}
