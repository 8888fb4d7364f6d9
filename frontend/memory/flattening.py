"""The phases of flattening, in order."""

from absint.frontend.ir.program import FlatProgram, Program
from absint.frontend.ir.sites import Assumption
from absint.frontend.memory.analysis.inlining import CallTree
from absint.frontend.memory.analysis.layout import lay_out
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.emit.closure import close
from absint.frontend.memory.emit.control import translate
from absint.frontend.memory.emit.state import State
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline

DEFAULT_BUDGET = 30_000


def flatten(
    program: Program, deadline: Deadline, recursion_depth: int = 0, budget: int = DEFAULT_BUDGET
) -> FlatProgram:
    """Over-approximates the program with integers alone.

    Inlining duplicates about `budget` statements at most, and follows recursion `recursion_depth`
    calls deep. All other calls invoke closed procedures.
    """
    analysis = PointsTo(CallTree(program, deadline, recursion_depth, budget))
    analysis.solve(deadline)
    state = State(analysis, lay_out(analysis, deadline))
    procedures = close(translate(state, deadline), deadline)
    assumptions = tuple(Assumption(Location(""), text) for text in sorted(state.assumptions))
    return FlatProgram(procedures, program.start, assumptions)
