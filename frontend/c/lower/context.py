"""Where the lowering stands, and the few things that every part of it does."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Protocol

from pycparser import c_ast

from absint.frontend.c.lower.graph import Graph, Mark
from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.symbols import Constant, Definition, Position, Scope
from absint.frontend.c.lower.text import describe
from absint.frontend.c.lower.values import Memory, Place, Value, any_of
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import shape_of, size_of
from absint.frontend.c.types.model import VOID, DataModel
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.accesses import Subscript
from absint.frontend.ir.sites import Assumption, CheckKind, CheckSite, InputKind, InputSite, Loop
from absint.frontend.ir.walk import subexpressions
from absint.frontend.source import InputError, Location

STACK_FITS = "variable-length arrays and alloca fit on the stack"

MAX_DEPTH = 16
"""Deeper expressions are saved in temporaries."""

SharedSites = dict[tuple[CheckKind, str, Location], CheckSite]


class Unsupported(Exception):
    """Valid C that is not modelled. The enclosing statement becomes a failing check."""

    def __init__(self, what: str, location: Location) -> None:
        super().__init__(what, location)
        self.what = what
        self.location = location


@dataclass(frozen=True, slots=True)
class Point:
    """The source or the target of a jump. A source has a block to itself, for the edge's code."""

    block: int
    position: Position
    loops: tuple[Loop, ...]
    location: Location


@dataclass(eq=False, slots=True)
class Frame:
    """One function body."""

    name: str
    result: t.CType = VOID
    addressed: Collection[str] = ()
    file_names: int = 0
    unprototyped: Collection[str] = ()
    destination: e.Expr | None = None  # where a record result goes
    variable_arguments: e.Var | None = None
    inlined: tuple[e.Var | None, int] | None = None  # where a model's result and control go
    labels: dict[tuple[Scope | None, str], Point] = field(default_factory=dict)
    gotos: list[tuple[tuple[Scope | None, str], Point]] = field(default_factory=list)
    dispatches: list[tuple[Point, Point]] = field(default_factory=list)  # from a switch to a case
    marked: set[tuple[str, int]] = field(default_factory=set)  # the lines that have their point
    returning: tuple[Loop, e.Var | None] | None = None  # the point of the returns, and the result


@dataclass(eq=False, slots=True)
class Cases:
    """The labels of one `switch`."""

    type: t.Integer
    ranges: list[tuple[int, int, Point]] = field(default_factory=list)
    default: Point | None = None
    constants: list[tuple[Constant, Location]] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class LibraryCall:
    """The user's call whose model is being inlined. Everything in it is placed there."""

    name: str
    location: Location
    node: c_ast.Node
    scope: Scope
    sites: SharedSites = field(default_factory=dict)


class Lowering(Protocol):
    """The calls back up to a higher module, for syntax that nests within other syntax."""

    def value(self, cx: Context, node: c_ast.Node) -> Value: ...
    def operand(self, cx: Context, node: c_ast.Node) -> Memory | Value: ...
    def designate(self, cx: Context, node: c_ast.Node) -> Place | Value: ...
    def type_of(self, cx: Context, node: c_ast.Node) -> t.CType: ...
    def statement(self, cx: Context, node: c_ast.Node) -> None: ...
    def statement_expression(self, cx: Context, body: c_ast.Compound) -> Value: ...
    def inline(
        self, cx: Context, definition: Definition, arguments: list[Value], call: LibraryCall
    ) -> Value: ...


@dataclass(frozen=True, slots=True)
class Context:
    lower: Lowering
    linker: Linker
    scope: Scope
    out: Graph
    frame: Frame
    checks: list[CheckSite] | None  # None in code that is known to pass them
    evaluated: bool = True  # False where only a type or a constant is wanted
    static: bool = False  # in the initialiser of a static object
    library: LibraryCall | None = None
    repeated: SharedSites | None = None  # in code that is lowered once for each order
    loops: tuple[Loop, ...] = ()
    cases: Cases | None = None
    break_to: int | None = None
    continue_to: int | None = None
    break_scope: Scope | None = None  # the innermost that `break` stays in
    continue_scope: Scope | None = None

    @property
    def model(self) -> DataModel:
        return self.linker.model

    @property
    def wraps(self) -> bool:
        """Whether signed `+`, `-`, `*` and `<<` wrap around here."""
        return self.linker.wrapping or self.scope.file.wraps

    def outside(self, scope: Scope, function: str | None = None) -> Context:
        """Before the entry is called."""
        linker, frame = self.linker, Frame(function or self.linker.entry)
        return Context(self.lower, linker, scope, linker.start, frame, linker.checks)

    def nested(self) -> Context:
        """In a new block scope."""
        scope = Scope(self.scope, self.out.current)
        self.out.enter(self.out.new_block())
        return replace(self, scope=scope)

    def selecting(self) -> Context:
        """In the scope of an `if` or `switch`, which can declare tags and enumerators alone."""
        return replace(self, scope=Scope(self.scope, self.out.current))

    def unevaluated(self) -> Context:
        """Its code and checks are thrown away, and it makes nothing part of the program."""
        frame = replace(self.frame, labels={}, gotos=[], dispatches=[])
        return replace(self, out=Graph(), frame=frame, checks=[], evaluated=False)

    def at(self, node: c_ast.Node) -> Location:
        if self.library:
            return self.library.location
        return Location(node.coord.file, node.coord.line, node.coord.column or 0)

    def error(self, message: str, node: c_ast.Node) -> InputError:
        return InputError(message, self.at(node))

    def point(self, block: int, node: c_ast.Node) -> Point:
        return Point(block, self.scope.position(), self.loops, self.at(node))

    def count(self, operation: s.Operation) -> None:
        if not self.library:
            self.out.operations.append(operation)

    def assume_that(self, text: str, node: c_ast.Node) -> None:
        if self.evaluated:
            self.linker.assumptions.add(Assumption(self.at(node), text))

    def may_stop(self) -> None:
        """Notes that the execution may end here without a fault, or go no further."""
        self.out.note(s.Halt())
        if self.evaluated:
            self.linker.stopping.add(self.frame.name)

    def wants(self, kind: CheckKind) -> bool:
        """Whether checks of a kind of `ON_REQUEST` are emitted here."""
        return self.evaluated and kind in self.linker.requested

    def check(
        self,
        kind: CheckKind,
        condition: e.Expr,
        fault: str,
        node: c_ast.Node,
        subscript: Subscript | None = None,
    ) -> None:
        """Emits a check that `fault` does not happen in `node`, unless it plainly cannot."""
        if not (isinstance(condition, e.Const) and condition.value):
            where = self.library.name if self.library else describe(node)
            self.require(kind, condition, f"{fault} in {where}", self.at(node), subscript)

    def require(
        self,
        kind: CheckKind,
        condition: e.Expr,
        message: str,
        at: Location,
        subscript: Subscript | None = None,
    ) -> None:
        if self.checks is None:
            return
        shared = self.library.sites if self.library and self.repeated is None else self.repeated
        if shared is None or not self.evaluated:
            shared = {}
        if (kind, message, at) not in shared:
            shared[kind, message, at] = CheckSite(kind, at, self.frame.name, message)
            self.checks.append(shared[kind, message, at])
        self.out.emit(s.Check(shared[kind, message, at], condition, subscript))

    def fail(self, constant: Constant, at: Location) -> None:
        """Fails here the checks that folding the constant failed."""
        for kind, message in constant.faults:
            self.require(kind, e.FALSE, message, at)

    def refuse(self, what: str, at: Location) -> None:
        self.require(CheckKind.UNSUPPORTED, e.FALSE, f"{what} is not supported", at)

    def temporary(self, type: t.Scalar) -> e.Var:
        return e.Var(self.linker.unique("tmp"), type.ir)

    def holder(self, type: t.CType) -> e.Var:
        """A temporary for the expression of a value of this type."""
        return self.temporary(type if isinstance(type, t.Scalar) else self.model.pointer(type))

    def saved(self, value: Value) -> Value:
        """The value as it is now, in a temporary."""
        if isinstance(value.expr, e.Const):
            return value
        self.out.emit(s.Assign(variable := self.holder(value.type), value.expr))
        return Value(variable, value.type, value.bounds)

    def shallow(self, value: Value) -> Value:
        return self.saved(value) if value.depth > MAX_DEPTH and not self.static else value

    def kept(self, value: Value, mark: Mark) -> Value:
        """The value as it was at the mark, even if code since then may change what it reads."""
        if len(self.out.writes) == mark.writes:
            return value
        written = set(self.out.writes[mark.writes :])
        if not any(
            part in written or (None in written and part in self.linker.globals)
            for part in subexpressions(value.expr)
            if isinstance(part, e.Var)
        ):
            return value
        self.out.insert(mark, s.Assign(variable := self.holder(value.type), value.expr))
        return Value(variable, value.type, value.bounds)

    def expose(self, pointer: e.Expr) -> None:
        """Lets arbitrary pointers lead where this one does, as converting it to an integer does."""
        self.out.emit(s.Assign(self.temporary(self.model.size_t), e.ToInteger(pointer)))

    def scratch(self, type: t.CType, name: str) -> Memory:
        """A temporary object. Only an array within it can give the program its address."""
        storage = e.Storage.AUTOMATIC
        home = e.Object(self.linker.unique(name), storage, size_of(type), shape_of(type))
        self.out.add_object(home, "expression" if t.has_array(type) else "function")
        self.linker.temporaries.add(home)
        return self.whole(home, type)

    def whole(self, home: e.Object, type: t.CType) -> Memory:
        return Memory(Value(e.AddressOf(home), self.model.pointer(type)), type, valid=True)

    def arbitrary(self, type: t.CType, kind: InputKind, name: str, at: Location) -> Value:
        """Any value of the type, as an input."""
        site = InputSite(kind, name, at)
        if isinstance(type, t.Scalar):
            self.out.emit(s.Input(variable := self.temporary(type), site))
            return any_of(variable, type)
        if isinstance(type, t.Void):
            return Value(e.FALSE, type)
        address = self.scratch(type, name).address.expr
        self.out.emit(s.Clobber(address, e.Const(size_of(type) or 0), site))
        return Value(address, type.unqualified())
