"""What names stand for, and the scopes that hold them."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field

from pycparser import c_ast

from absint.frontend.c.lower.usage import Usage
from absint.frontend.c.lower.values import Value
from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.source import DeclaredType
from absint.frontend.ir.expressions import Object, Var
from absint.frontend.ir.sites import CheckKind, Declaration
from absint.frontend.source import Location

"""The type of a function that is called without a declaration."""


def declaration_of(name: str, location: Location, type: t.CType) -> Declaration:
    return Declaration(name, location, DeclaredType(type, location))


@dataclass(eq=False, slots=True)
class Local:
    """A variable of automatic storage."""

    type: t.CType
    home: Var | Object
    declaration: Declaration
    used: bool = False
    aligned: int | None = None
    constant: Value | None = None  # of a `const` number
    is_constexpr: bool = False


@dataclass(eq=False, slots=True)
class Global:
    """A variable of static storage, shared by all its declarations."""

    type: t.CType
    declaration: Declaration
    addressed: bool = False
    aligned: int | None = None
    defined: bool = False
    weak: bool = False
    is_of_library: bool = False  # the catalogue gives its first value
    initialiser: c_ast.Node | None = None
    scope: Scope | None = None  # of the initialiser
    function: str | None = None  # that it is local to
    extent: int = 0  # the bytes that the initialiser covers, with a flexible array member
    constant: Value | None = None  # of a `const` number
    refusal: str | None = None  # why it cannot be used
    home: Var | Object | None = None  # once it is used


@dataclass(frozen=True, slots=True)
class Definition:
    node: c_ast.FuncDef
    type: t.Signature  # with the types in which the arguments travel
    scope: Scope
    visible: int  # how many names of the scope precede it
    usage: Usage
    unprototyped: set[str]  # what it calls before any prototype
    replaceable: bool  # weak or inline: another definition is no conflict


@dataclass(eq=False, slots=True)
class Routine:
    """A function, shared by all its declarations."""

    name: str
    definition: Definition | None = None
    type: t.Signature | None = None  # as last declared
    aligned: int | None = None
    noreturn: bool = False
    naked: bool = False
    weak: bool = False
    alias: tuple[str, Scope] | None = None  # the name that it has for the linker
    refusal: str | None = None  # why it cannot be used
    key: str | None = None  # in `Program.functions`, once it is used


@dataclass(frozen=True, slots=True)
class GlobalName:
    variable: Global
    type: t.CType


@dataclass(frozen=True, slots=True)
class FunctionName:
    routine: Routine
    type: t.Signature
    implicit: bool = False


@dataclass(frozen=True, slots=True)
class TypeName:
    type: t.CType


@dataclass(frozen=True, slots=True)
class Constant:
    """An enumerator, or another integer constant expression."""

    value: int
    type: t.Integer
    faults: tuple[tuple[CheckKind, str], ...] = ()  # checks that its definition fails


Symbol = Value | Local | GlobalName | FunctionName | TypeName | Constant
"""The parameters of a library model are `Value`s, so that constant arguments stay constant."""


@dataclass(eq=False, slots=True)
class Scope:
    parent: Scope | None = None
    entry: int | None = None  # the block that runs just before control enters it from the top
    names: dict[str, Symbol] = field(default_factory=dict)
    tags: dict[str, t.CType] = field(default_factory=dict)
    bodies: dict[c_ast.Node, t.CType] = field(default_factory=dict)  # declarators share these
    labels: set[str] = field(default_factory=set)  # declared by `__label__`
    cleanups: list[c_ast.FuncCall] = field(default_factory=list)  # of its variables so far
    wraps: bool = False  # of a file: whether it is compiled with `-fwrapv`
    _order: list[str] = field(default_factory=list)
    _ranks: dict[str, int] = field(default_factory=dict)

    def outwards(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    @property
    def file(self) -> Scope:
        return self.parent.file if self.parent else self

    def find(self, name: str) -> Symbol | None:
        scope: Scope | None = self
        while scope and name not in scope.names:
            scope = scope.parent
        return scope.names[name] if scope else None

    def find_tag(self, name: str) -> t.CType | None:
        return next((scope.tags[name] for scope in self.outwards() if name in scope.tags), None)

    def snapshot(self) -> Scope:
        """A scope that later declarations in this function do not change."""
        copy = Scope(self.file)
        for scope in reversed(list(self.outwards())[:-1]):
            copy.names |= scope.names
            copy.tags |= scope.tags
        return copy

    def among_first(self, name: str, count: int) -> bool:
        self._number()
        return self._ranks.get(name, count) < count

    def first_names(self, count: int) -> Iterator[str]:
        """The first `count` names, from the last of them back."""
        self._number()
        return (self._order[rank] for rank in reversed(range(min(count, len(self._order)))))

    def _number(self) -> None:
        if len(self._order) != len(self.names):
            self._order = list(self.names)
            self._ranks = {name: rank for rank, name in enumerate(self._order)}

    def position(self) -> Position:
        return {scope: len(scope.names) for scope in self.outwards()}


Position = Mapping[Scope, int]
"""A point in a function: how many names each enclosing scope has by then, innermost first."""


class VisibleVariables(Mapping[str, Declaration]):
    """Those that an invariant may read, so none that is volatile, the nearest first.

    Only the first `file_names` names of the file precede the function. This is a view, because a
    copy for each loop would take quadratic space.
    """

    def __init__(self, position: Position, file_names: int) -> None:
        self._counts = [(s, count if s.parent else file_names) for s, count in position.items()]
        self._globals: Container[str] | None = None

    def keep_globals(self, names: Container[str]) -> None:
        """Hides the other variables of the file."""
        self._globals = names

    def __getitem__(self, name: str) -> Declaration:
        scope = self._home(name)
        symbol = scope.names[name] if scope else None
        if isinstance(symbol, Local) and not symbol.type.volatile:
            return symbol.declaration
        is_kept = self._globals is None or name in self._globals
        if isinstance(symbol, GlobalName) and not symbol.type.volatile and is_kept:
            return symbol.variable.declaration
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        for scope, count in self._counts:
            for name in scope.first_names(count):
                is_variable = isinstance(scope.names[name], Local | GlobalName)
                if is_variable and self._home(name) is scope and name in self:
                    yield name

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _home(self, name: str) -> Scope | None:
        scopes = (s for s, count in self._counts if name in s.names and s.among_first(name, count))
        return next(scopes, None)
