"""The phases of flattening, in order."""

from absint.frontend.ir.program import FlatProgram, Program
from absint.frontend.ir.sites import CheckKind
from absint.frontend.memory.analysis.allocations import make_exact
from absint.frontend.memory.analysis.booleans import Booleans
from absint.frontend.memory.analysis.inlining import CallTree
from absint.frontend.memory.analysis.layout import lay_out
from absint.frontend.memory.analysis.lifetimes import Lifetimes
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.recency import Recency
from absint.frontend.memory.analysis.shadows import Shadows
from absint.frontend.memory.emit.closure import close
from absint.frontend.memory.emit.control import translate
from absint.frontend.memory.emit.naming import SourceNames
from absint.frontend.memory.emit.state import State
from absint.optimizer.deadline import Deadline

DEFAULT_BUDGET = 30_000
_LISTED_ONLY_IF_NEEDED = (CheckKind.LIFETIME, CheckKind.READONLY)


def flatten(
    program: Program, deadline: Deadline, recursion_depth: int = 0, budget: int = DEFAULT_BUDGET
) -> FlatProgram:
    """Over-approximates the program with integers alone.

    Inlining duplicates about `budget` statements at most, and follows recursion `recursion_depth`
    calls deep. All other calls invoke closed procedures.
    """
    analysis = PointsTo(CallTree(program, deadline, recursion_depth, budget))
    analysis.solve(deadline)
    make_exact(analysis)
    recency = Recency(analysis, deadline)
    lifetimes = Lifetimes(analysis, deadline)
    shadows, booleans = Shadows(analysis, deadline), Booleans(analysis)
    layouts = lay_out(analysis, booleans, deadline)
    state = State(analysis, recency, lifetimes, shadows, booleans, layouts)
    translations = translate(state, deadline)
    procedures = close(translations, deadline)
    namer = SourceNames(state, (each.out for each in translations.values()))
    minor = (site for site in program.checks if site.kind in _LISTED_ONLY_IF_NEEDED)
    trivial = frozenset(minor) - state.checked
    assumptions = tuple(sorted(state.assumptions))
    return FlatProgram(procedures, program.start, assumptions, trivial, namer)
