"""Statements, and the terminators that end a block."""

from dataclasses import dataclass, field
from typing import Literal, assert_never

from absint.frontend.ir.accesses import CheckCopy, Subscript
from absint.frontend.ir.expressions import Alive, Array, BitField, Expr, Object, Var, Writable
from absint.frontend.ir.paths import Field
from absint.frontend.ir.sites import Calls, CheckSite, InputSite, Loop
from absint.frontend.ir.types import ScalarType
from absint.frontend.source import Location


@dataclass(frozen=True, slots=True)
class Assign:
    """The value lies within the target's type."""

    target: Var
    value: Expr


@dataclass(frozen=True, slots=True)
class Assume:
    """Executions in which the condition fails end here, quietly."""

    condition: Expr


@dataclass(frozen=True, slots=True)
class Check:
    """Executions in which the condition fails end here, and violate `site`."""

    site: CheckSite
    condition: Expr
    # Only for alarms, and no operands:
    subscript: Subscript | None = field(default=None, compare=False)
    copy: CheckCopy | None = field(default=None, compare=False)
    offset: Expr | None = field(default=None, compare=False)
    """Of a flat access, in bytes. Void if it reads a place that `condition` does not."""


# Only in a Program.


@dataclass(frozen=True, slots=True)
class Input:
    """Any value of the target's type."""

    target: Var
    site: InputSite


@dataclass(frozen=True, slots=True)
class Load:
    """Reads a value of the target's type. Earlier checks have made the address valid."""

    target: Var
    address: Expr
    bit: int | None = None  # a bit-field's first bit, 0..7; the type gives its width


@dataclass(frozen=True, slots=True)
class Store:
    address: Expr
    type: ScalarType
    value: Expr
    bit: int | None = None
    fields: tuple[Field, ...] = field(default=(), compare=False)  # as written, for traces


@dataclass(frozen=True, slots=True)
class Copy:
    """As `memmove`."""

    destination: Expr
    source: Expr
    size: Expr


@dataclass(frozen=True, slots=True)
class Fill:
    """As `memset`, with a byte in 0..255."""

    destination: Expr
    byte: Expr
    size: Expr


@dataclass(frozen=True, slots=True)
class Clobber:
    """Writes arbitrary bytes. A `Choice.offset` counts from the start of the object."""

    destination: Expr
    size: Expr
    site: InputSite
    field: BitField | None = None  # only these bits of one byte, which are padding


@dataclass(frozen=True, slots=True)
class Declare:
    """Makes an automatic object's contents arbitrary, and sizes a variable-length one.

    An object of fixed size exists without this, so a jump may pass it.
    """

    object: Object
    site: InputSite
    size: Expr | None = None


@dataclass(frozen=True, slots=True)
class Allocate:
    """A new object with arbitrary contents. It never fails: failure is a branch before it.

    An automatic one, from `alloca`, lasts until its function returns.
    """

    target: Var
    object: Object
    size: Expr
    site: InputSite


@dataclass(frozen=True, slots=True)
class Expire:
    """Ends the lifetimes of automatic objects. From here on their names mean new objects.

    A `Return` ends all of its function's objects without this.
    """

    objects: tuple[Object, ...]


@dataclass(frozen=True, slots=True)
class Free:
    """Does nothing to null. An earlier check has found the pointer `Freeable`."""

    pointer: Expr


@dataclass(frozen=True, slots=True)
class Call:
    """Calls a function pointer, mostly a `FunctionAddress`.

    Records travel as pointers to copies: a record result through an added first argument. The
    variable arguments travel as an added last argument, a pointer to an object that holds them.
    """

    site: int  # unique in its program
    location: Location
    result: Var | None
    callee: Expr
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Escape:
    """Undefined code gets these pointers and runs.

    It may write all that they and earlier escaped pointers reach, and call the functions reached.
    Its result is a separate `Input`.
    """

    site: int  # numbered with `Call.site`
    location: Location
    function: str
    pointers: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Copied:
    """The operation of copying a record, or of clearing an aggregate, of so many bytes."""

    size: int


Operation = str | Copied


@dataclass(frozen=True, slots=True)
class Step:
    """Marks the start of one source statement or condition, for traces and cost.

    `operations` names each operation that it evaluates: add, multiply, divide, shift, bitwise,
    compare, load, store, call, or a floating one such as float_add or double_convert.
    """

    location: Location
    kind: Literal["statement", "condition"]
    operations: tuple[Operation, ...] = ()


@dataclass(frozen=True, slots=True)
class LoopEvent:
    """Marks that control enters a loop from outside, or starts one run of its body."""

    loop: Loop
    event: Literal["enter", "body"]


@dataclass(frozen=True, slots=True)
class NamedCall:
    """Marks a call in the source, for cost models, whether it is defined, modelled or not."""

    location: Location
    function: str
    arguments: tuple[Expr | None, ...]  # None for one that is not an integer


@dataclass(frozen=True, slots=True)
class Charge:
    """`__absint_cost(amount)`."""

    location: Location
    amount: Expr


# Only in a FlatProgram.


@dataclass(frozen=True, slots=True)
class Choose:
    """The flat form of an input: any value, which a counterexample reports as a `Choice`.

    Element `i` of an array lies at `offset + i * stride`. Without a target the value is unused,
    and the statement stays only so that occurrences are counted.
    """

    target: Var | Array | None
    site: InputSite
    calls: Calls
    type: ScalarType
    offset: int | None = None
    bit: int | None = None
    stride: int = 0


@dataclass(frozen=True, slots=True)
class Havoc:
    """Any value, standing for one that is not modelled."""

    target: Var | Array
    reason: str  # such as "floating point"
    location: Location | None = None


@dataclass(frozen=True, slots=True)
class ArrayStore:
    array: Array
    index: Expr
    value: Expr


@dataclass(frozen=True, slots=True)
class ArrayFill:
    """Sets the elements from `start` up to but not including `stop`; all of them without these."""

    array: Array
    value: Expr
    start: Expr | None = None
    stop: Expr | None = None

    @property
    def is_partial(self) -> bool:
        return self.start is not None or self.stop is not None


@dataclass(frozen=True, slots=True)
class ArrayTable:
    """Sets the first elements to `values` and all others to 0."""

    array: Array
    values: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class ArrayCopy:
    """Sets every element."""

    array: Array
    source: Array


@dataclass(frozen=True, slots=True)
class Invoke:
    """A call that was not inlined. It changes nothing but `results`."""

    procedure: str
    arguments: tuple[Expr, ...]
    results: tuple[Var, ...]


Marker = Step | LoopEvent | NamedCall | Charge
MemoryStatement = Load | Store | Copy | Fill | Clobber | Declare | Allocate | Expire | Free
ArrayStatement = ArrayStore | ArrayFill | ArrayTable | ArrayCopy
Statement = Assign | Assume | Check | Input | MemoryStatement | Call | Escape | Marker
FlatStatement = Assign | Assume | Check | Choose | Havoc | ArrayStatement | Invoke


@dataclass(frozen=True, slots=True)
class Jump:
    target: int


@dataclass(frozen=True, slots=True)
class Branch:
    condition: Expr
    then: int
    otherwise: int


@dataclass(frozen=True, slots=True)
class Return:
    """A C function returns at most one value; a flat procedure one for each result."""

    values: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class Halt:
    """The execution ends, as by `exit` or `abort`."""


Terminator = Jump | Branch | Return | Halt


def is_minor_check(item: Statement | Terminator) -> bool:
    """Whether it goes with an access and is mostly trivial, so that no budget counts it."""
    return isinstance(item, Check) and isinstance(item.condition, Alive | Writable)


def successors(terminator: Terminator) -> tuple[int, ...]:
    match terminator:
        case Jump(target):
            return (target,)
        case Branch(_, then, otherwise):
            return (then, otherwise)
        case Return() | Halt():
            return ()
        case _:
            assert_never(terminator)
