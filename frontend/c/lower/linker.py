"""What the whole program shares: external names, and the parts that are known to be needed."""

from collections import Counter, deque
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

from pycparser import c_ast

from absint.frontend.c.lower.evaluations import Evaluation, Orders
from absint.frontend.c.lower.graph import Graph
from absint.frontend.c.lower.preemptible import INSTALLERS, Preemptible
from absint.frontend.c.lower.specifications import Specifications
from absint.frontend.c.lower.symbols import FunctionName, Global, Routine, Scope
from absint.frontend.c.lower.usage import Usage
from absint.frontend.c.types.model import DataModel
from absint.frontend.ir.contracts import Client
from absint.frontend.ir.expressions import Expr, Object, Var
from absint.frontend.ir.library import Argument
from absint.frontend.ir.program import Function, Static
from absint.frontend.ir.sites import Assumption, CheckKind, CheckSite, Loop, Points
from absint.frontend.ir.types import BOOL, IntType
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline

_ROUNDING_SETTERS = ("fesetround", "fesetenv", "feupdateenv", "fesetmode")


@dataclass(eq=False)
class Linker:
    model: DataModel
    deadline: Deadline
    entry: str
    arbitrary_globals: bool
    wrapping: bool
    requested: frozenset[CheckKind]  # those of `ON_REQUEST` that are wanted
    exit_handlers: bool = False  # whether the program is known to call `atexit`
    lends_volatile: bool = False  # whether a pointer may lead to a volatile local
    orders: dict[c_ast.Node, Orders] = field(default_factory=dict)  # where they are known to matter
    points: Points = field(default_factory=Points)
    interrupts: tuple[str, ...] = ()  # the names of the handlers
    assumed: tuple[c_ast.Node, ...] = ()  # conditions that hold when the entry is called
    contested: frozenset[tuple[str, str]] = frozenset()  # uses of globals that a handler writes
    client: Client | None = None  # if contracts are used

    externals: dict[str, Global | Routine] = field(default_factory=dict)
    definitions: list[FunctionName] = field(default_factory=list)
    usage: Usage = field(default_factory=Usage)  # in all units, reachable or not
    undeclared: set[str] = field(default_factory=set)  # called without a declaration
    static_locals: dict[c_ast.Decl, Global] = field(default_factory=dict)
    model_scopes: dict[str, Scope] = field(default_factory=dict)  # by the text of the unit
    constructors: dict[Routine, tuple[int, FunctionName]] = field(default_factory=dict)
    destructors: dict[Routine, tuple[int, FunctionName]] = field(default_factory=dict)

    pending_functions: deque[tuple[FunctionName, Location]] = field(default_factory=deque)
    pending_variables: deque[Global] = field(default_factory=deque)

    start: Graph = field(default_factory=Graph)
    globals: dict[Var, None] = field(default_factory=dict)
    statics: list[Static] = field(default_factory=list)
    strings: dict[tuple[int, ...], Object] = field(default_factory=dict)
    texts: dict[Object, tuple[IntType, list[int]]] = field(default_factory=dict)  # of the strings
    flags: dict[Var, Var] = field(default_factory=dict)
    checks: list[CheckSite] = field(default_factory=list)
    loops: list[Loop] = field(default_factory=list)
    marked: list[Loop] = field(default_factory=list)  # the `points` that were found
    suspects: dict[Function, list[Evaluation]] = field(default_factory=dict)
    stopping: set[str] = field(default_factory=set)  # the functions that may end an execution
    volatile_locals: set[Object] = field(default_factory=set)  # those in memory
    temporaries: set[Object] = field(default_factory=set)
    undefined: set[str] = field(default_factory=set)
    library_calls: dict[tuple[str, tuple[Argument, ...]], None] = field(default_factory=dict)
    observers: set[str] = field(default_factory=set)
    standard_streams: list[Expr] = field(default_factory=list)
    assumptions: set[Assumption] = field(default_factory=set)

    preemptible: Preemptible = field(default_factory=Preemptible)

    call_sites: "count[int]" = field(default_factory=count)
    _names: Counter[str] = field(default_factory=Counter)

    @cached_property
    def specifications(self) -> Specifications | None:
        return Specifications(self.client) if self.client else None

    @property
    def rounding_may_change(self) -> bool:
        return not self.usage.mentioned.isdisjoint(_ROUNDING_SETTERS)

    @property
    def may_have_handlers(self) -> bool:
        return bool(self.interrupts) or not self.usage.mentioned.isdisjoint(INSTALLERS)

    def note(self, usage: Usage) -> None:
        self.usage.mentioned.update(usage.mentioned)
        self.usage.addressed.update(usage.addressed)

    def unique(self, name: str) -> str:
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name}.{self._names[name]}"

    def flag(self, variable: Var) -> Var:
        """The variable that tells whether this one has a value."""
        if variable not in self.flags:
            self.flags[variable] = Var(self.unique(f"{variable.name}.set"), BOOL)
        return self.flags[variable]

    def require(self, function: FunctionName, location: Location) -> str:
        """The function's key in the program, which will hold its body or a stub."""
        routine = function.routine
        if routine.key is None:
            routine.key = self.unique(routine.name)
            self.pending_functions.append((function, location))
        return routine.key
