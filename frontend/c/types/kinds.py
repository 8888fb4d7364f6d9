"""The kinds of C type. Equality ignores qualifiers and requested alignment."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from absint.frontend.ir.expressions import Var
from absint.frontend.ir.types import FloatType, IntType, PointerType
from absint.frontend.source import Location


@dataclass(frozen=True, kw_only=True)
class CType:
    const: bool = field(default=False, compare=False)
    volatile: bool = field(default=False, compare=False)
    atomic: bool = field(default=False, compare=False)
    aligned: int | None = field(default=None, compare=False)  # from an attribute on a typedef

    def qualified(self, const: bool, volatile: bool) -> Self:
        if (self.const or not const) and (self.volatile or not volatile):
            return self
        return replace(self, const=self.const or const, volatile=self.volatile or volatile)

    def unqualified(self) -> Self:
        return replace(self, const=False, volatile=False) if self.const or self.volatile else self

    @cached_property
    def parts(self) -> int:
        """How many types it takes to spell this one without typedefs."""
        match self:
            case Pointer(inner) | Array(inner):
                return 1 + inner.parts
            case Signature(result, parameters):
                return 1 + result.parts + sum(each.parts for each in parameters or ())
        return 1


@dataclass(frozen=True)
class Void(CType):
    def __str__(self) -> str:
        return "void"


@dataclass(frozen=True)
class Integer(CType):
    """An enumeration equals its underlying type. A bit-field keeps its type's name and rank."""

    name: str
    ir: IntType
    rank: int
    enumeration: "Tag | None" = field(default=None, compare=False)
    is_plain: bool = field(default=False, compare=False)  # declared with no word for its sign

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Floating(CType):
    name: str
    ir: FloatType

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Pointer(CType):
    target: CType
    ir: PointerType

    def __str__(self) -> str:
        return f"{self.target} *"


@dataclass(frozen=True)
class Array(CType):
    """Its qualifiers are those of its elements."""

    element: CType
    length: int | Var | None  # a variable length is saved in a temporary

    def qualified(self, const: bool, volatile: bool) -> Self:
        if not const and not volatile:
            return self
        element = self.element.qualified(const, volatile)
        return replace(self, element=element, const=element.const, volatile=element.volatile)

    def unqualified(self) -> Self:
        return replace(self, element=self.element.unqualified(), const=False, volatile=False)

    def __str__(self) -> str:
        return f"{self.element}[{self.length if isinstance(self.length, int) else ''}]"


@dataclass(frozen=True)
class Signature(CType):
    result: CType
    parameters: tuple[CType, ...] | None  # None without a prototype
    variadic: bool = False

    def __str__(self) -> str:
        return f"{self.result}({', '.join(map(str, self.parameters or ()))})"


@dataclass(frozen=True, slots=True)
class Field:
    name: str  # empty for an anonymous struct or union
    type: CType  # a bit-field's has the field's width
    offset: int
    bit: int | None = None
    alignment: int | None = None


@dataclass(frozen=True, slots=True)
class Layout:
    fields: tuple[Field, ...]
    size: int
    alignment: int
    members: int  # with those of the records within it


@dataclass(eq=False, slots=True)
class Tag:
    """The identity of a struct, union or enum. A record gets its layout at its closing brace."""

    keyword: str
    name: str | None
    layout: Layout | None = None
    defined: Location | None = None


@dataclass(frozen=True)
class Record(CType):
    tag: Tag

    @property
    def is_union(self) -> bool:
        return self.tag.keyword == "union"

    @property
    def fields(self) -> tuple[Field, ...]:
        return self.tag.layout.fields if self.tag.layout else ()

    def path(self, name: str) -> list[int]:
        """The field numbers that lead to a member through anonymous ones; empty if none do."""
        for number, member in enumerate(self.fields):
            if member.name == name:
                return [number]
            if not member.name and isinstance(member.type, Record):
                inner = member.type.path(name)
                if inner:
                    return [number, *inner]
        return []

    def __str__(self) -> str:
        return f"{self.tag.keyword} {self.tag.name or '<anonymous>'}"


@dataclass(frozen=True)
class Opaque(CType):
    """A complex, vector or decimal type: it takes up room, but its values are not modelled."""

    name: str
    size: int
    alignment: int

    def __str__(self) -> str:
        return self.name


Arithmetic = Integer | Floating
Scalar = Integer | Floating | Pointer


def has_array(type: CType) -> bool:
    if isinstance(type, Record):
        return any(has_array(member.type) for member in type.fields)
    return isinstance(type, Array)
