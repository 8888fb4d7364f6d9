"""One translation of a program, which grows as its functions are first called."""

from collections import defaultdict
from dataclasses import dataclass
from enum import Flag, auto

from absint.frontend.ir.expressions import Var
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import CheckKind
from absint.frontend.run.translate.calls import conventions
from absint.frontend.run.translate.expressions import Expressions
from absint.frontend.run.translate.flow import Flow
from absint.frontend.run.translate.symbols import Symbols
from absint.frontend.source import Location


class Probes(Flag):
    """What translated code reports while it runs."""

    NONE = 0
    COVERAGE = auto()  # the branches `taken`, and the `position`: the last head and its state
    TRACE = auto()  # steps, assignments and readings
    HEADS = auto()  # the variables at loop heads


@dataclass(frozen=True, slots=True, eq=False)
class Head:
    """The head of a cycle, where a run may pause."""

    flow: Flow
    label: int
    live: tuple[Var, ...]
    location: Location | None


class Unit:
    def __init__(self, program: Program, probes: Probes) -> None:
        self.program = program
        self.probes = probes
        self.symbols = Symbols(program)
        self.expressions = Expressions(self.symbols)
        self.conventions = conventions(program)
        self.checks_uses = any(site.kind is CheckKind.UNINITIALISED for site in program.checks)
        self.places: dict[str, list[Location | None]] = {}  # of each line of each translation
        self.branches = 0
        self.taken: dict[int, int] = defaultdict(int)  # how often, by branch
        self.symbols.namespace["taken"] = self.taken
        self._flows: dict[str, Flow] = {}

    def flow(self, function: str) -> Flow:
        if function not in self._flows:
            self._flows[function] = Flow(self.program.functions[function], self.symbols.globals)
        return self._flows[function]
