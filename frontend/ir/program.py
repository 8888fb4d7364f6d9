"""Control-flow graphs, and whole programs at both levels."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, TypeVar

from absint.frontend.ir.contracts import Driver
from absint.frontend.ir.expressions import Expr, Object, Var
from absint.frontend.ir.library import LibraryUse
from absint.frontend.ir.naming import Namer
from absint.frontend.ir.sites import Assumption, Calls, CheckSite, InputSite, Loop
from absint.frontend.ir.statements import FlatStatement, Statement, Terminator
from absint.frontend.ir.types import IntType, PointerType, ScalarType, Shape
from absint.frontend.source import Location
from absint.frontend.target import Target

S = TypeVar("S", Statement, FlatStatement)
ENTRY = 0
"""The label of every graph's first block, which nothing jumps to."""


@dataclass(frozen=True, slots=True)
class Block(Generic[S]):
    statements: tuple[S, ...]
    terminator: Terminator
    loop: Loop | None = None  # set at a loop's head: before the condition, or a `do`'s body
    calls: Calls = ()  # in a FlatProgram, the inlined activation that the block belongs to

    @property
    def instructions(self) -> tuple[S | Terminator, ...]:
        end: tuple[S | Terminator, ...] = (self.terminator,)
        return self.statements + end


@dataclass(frozen=True, slots=True, eq=False)
class Function:
    """Every variable is written before it is read, on every path."""

    name: str  # unique in its program; statics of different files get a suffix
    source_name: str
    location: Location
    parameters: tuple[Var, ...]
    result: ScalarType | None
    objects: tuple[Object, ...]  # its automatic objects
    blocks: Mapping[int, Block[Statement]]
    internal: bool = False  # start-up code, a library model or the stub of an undefined function
    copy_of: str | None = None  # if it runs within a handler, the function whose variables it has
    is_handler: bool = False  # an interrupt or a signal starts it
    summarised: bool = False  # never inlined

    def statements(self) -> Iterator[Statement]:
        return (each for block in self.blocks.values() for each in block.statements)

    def rewritten(self, change: Callable[[Statement], Iterable[Statement]]) -> "Function":
        """The function with each statement replaced by any number of others."""
        blocks = {
            label: replace(block, statements=tuple(x for y in block.statements for x in change(y)))
            for label, block in self.blocks.items()
        }
        return replace(self, blocks=blocks)


@dataclass(frozen=True, slots=True)
class Initial:
    """One scalar in a static object's first contents. The value reads no variable."""

    offset: int
    type: ScalarType
    value: Expr
    bit: int | None = None


@dataclass(frozen=True, slots=True)
class Static:
    object: Object
    contents: tuple[Initial, ...] = ()  # all else is zero
    arbitrary: InputSite | None = None  # set when the contents are an input instead


@dataclass(frozen=True, slots=True)
class External:
    """A name that the program uses and leaves undefined, so that a harness must define it."""

    name: str
    kind: Literal["nondet", "assume", "error", "assert", "function", "variable"]
    shape: Shape | None  # of the variable or the result; None for void


@dataclass(frozen=True, slots=True, eq=False)
class Program:
    """An execution runs `start`, which sets every global, chooses arguments and calls the entry."""

    functions: Mapping[str, Function]
    start: str
    entry: str
    globals: tuple[Var, ...]
    statics: tuple[Static, ...]
    target: Target
    checks: tuple[CheckSite, ...]  # all in the functions that the entry may reach, in source order
    loops: tuple[Loop, ...]  # likewise
    undefined: tuple[str, ...] = ()  # functions that are called and neither defined nor modelled
    assumptions: tuple[Assumption, ...] = ()  # what the lowering took for granted, for the report
    externals: tuple[External, ...] = ()
    rounding_may_change: bool = False  # if not, floating results are rounded to the nearest
    library: LibraryUse = field(default_factory=LibraryUse)
    points: tuple[Loop, ...] = ()  # where invariants are wanted besides the loops
    described: bool = False  # whether invariants are to speak of cells that nothing reads
    driver: Driver | None = None  # if contracts are used

    @property
    def pointer(self) -> PointerType:
        return PointerType(self.target.pointer_size)


@dataclass(frozen=True, slots=True, eq=False)
class Procedure:
    """Closed: globals come in as parameters and leave as results.

    No variable or array belongs to two procedures. One that is read before it is written holds
    any value of its type.
    """

    name: str
    parameters: tuple[Var, ...]
    results: tuple[IntType, ...]
    blocks: Mapping[int, Block[FlatStatement]]


@dataclass(frozen=True, slots=True, eq=False)
class FlatProgram:
    """Has every execution of its `Program`, and more where it uses `Havoc`."""

    procedures: Mapping[str, Procedure]
    start: str
    assumptions: tuple[
        Assumption, ...
    ] = ()  # undefined behaviour that flattening took to be absent
    trivial: frozenset[CheckSite] = frozenset()  # no target of their pointer can fail them
    namer: Namer | None = None
