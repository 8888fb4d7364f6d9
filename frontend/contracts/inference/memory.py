"""The memory that a function gets from its caller, and what it does with it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from absint.frontend.contracts.inference.bounds import Fact, Facts, Form
from absint.frontend.ir.expressions import Object
from absint.frontend.ir.paths import AccessPath, Element, Field, Selectors
from absint.frontend.ir.sites import CheckSite, SourceType


class Use(NamedTuple):
    offset: Form
    size: Form
    facts: Facts


@dataclass(eq=False)
class Region:
    """What a pointer of the caller's leads to, or a record that is passed by value."""

    path: AccessPath  # of the pointer
    type: SourceType  # of one element
    presence: Form  # 0 if the pointer is null
    parent: "Region | None" = None
    is_value: bool = False
    uses: dict[Use, None] = field(default_factory=dict)
    is_written: bool = False
    is_scanned: bool = False  # as a string, by the library
    is_freed: bool = False
    is_called: bool = False
    is_tested: bool = False  # for null, before it is used
    is_tested_first: bool = False  # by the function itself, before any use
    is_assumed: bool = False  # it is used where no test has excluded null
    links: dict[str, None] = field(default_factory=dict)  # members that lead to others like it
    equated: set["Region"] = field(default_factory=set)  # whose pointers it is compared with

    @property
    def text(self) -> str:
        return self.path.text

    @property
    def unit(self) -> int:
        return 1 if self.type.is_void else self.type.size or 1

    @property
    def is_present(self) -> Fact:
        return Fact(self.presence, differs=True)

    @property
    def ancestors(self) -> list["Region"]:
        return [*self.parent.ancestors, self.parent] if self.parent else []


class Target(NamedTuple):
    base: Region | Object | str  # or the name of a function
    offset: Form


Pointer = list[Target]
"""Empty for null, and for a pointer of which nothing is known."""


class Goal(NamedTuple):
    """What a check needs."""

    site: CheckSite
    fact: Fact
    facts: Facts


def scalar_at(type: SourceType, offset: int) -> tuple[Selectors, SourceType] | None:
    """The selectors of the scalar that starts at this offset."""
    if type.scalar is not None:
        return ((), type) if offset == 0 else None
    if type.element and (stride := type.element.size):
        inner = scalar_at(type.element, offset % stride)
        return inner and ((Element(offset // stride), *inner[0]), inner[1])
    for member in type.members:
        inside = offset - member.offset
        is_inside = member.bit is None and 0 <= inside < (member.type.size or 0)
        if is_inside and (inner := scalar_at(member.type, inside)):
            return (*[Field(member.name)] * bool(member.name), *inner[0]), inner[1]
    return None
