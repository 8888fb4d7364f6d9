"""A C type as the later stages see it, so that they can name the parts of an object."""

from dataclasses import dataclass, replace

from absint.frontend.c.types import kinds as t
from absint.frontend.c.types.layout import size_of
from absint.frontend.ir.sites import SourceMember
from absint.frontend.ir.types import ScalarType
from absint.frontend.source import Location


@dataclass(frozen=True, slots=True)
class DeclaredType:
    """The `SourceType` of a variable that is declared at `location`, or of a part of it."""

    type: t.CType
    location: Location

    @property
    def size(self) -> int | None:
        return size_of(self.type) if self._is_complete else None

    @property
    def scalar(self) -> ScalarType | None:
        return self.type.ir if isinstance(self.type, t.Scalar) and not self.type.volatile else None

    @property
    def pointee(self) -> "DeclaredType | None":
        return replace(self, type=self.type.target) if isinstance(self.type, t.Pointer) else None

    @property
    def element(self) -> "DeclaredType | None":
        return replace(self, type=self.type.element) if isinstance(self.type, t.Array) else None

    @property
    def members(self) -> tuple[SourceMember, ...]:
        type = self.type
        if not isinstance(type, t.Record) or type.volatile or not self._is_complete:
            return ()
        return tuple(
            SourceMember(each.name, each.offset, replace(self, type=each.type), each.bit)
            for each in type.fields
        )

    @property
    def is_void(self) -> bool:
        return isinstance(self.type, t.Void | t.Signature)

    @property
    def is_char(self) -> bool:
        return isinstance(self.type, t.Integer) and self.type.name == "char"

    def is_compatible(self, other: object) -> bool:
        if not isinstance(other, DeclaredType) or self.type != other.type:
            return False
        return _qualifiers(self.type)[1:] == _qualifiers(other.type)[1:]

    @property
    def _is_complete(self) -> bool:
        """A record that the file defines further down has no members here."""
        defined = self.type.tag.defined if isinstance(self.type, t.Record) else None
        here = self.location
        return defined is None or defined.file != here.file or defined.line <= here.line


def _qualifiers(type: t.CType) -> list[tuple[bool, bool]]:
    found = [(type.const, type.volatile)]
    while isinstance(type, t.Pointer | t.Array):
        type = type.target if isinstance(type, t.Pointer) else type.element
        found.append((type.const, type.volatile))
    return found
