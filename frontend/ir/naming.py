"""The way back from flat variables to the places that a function can name at one point."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from absint.domains.values.intervals import Interval
from absint.frontend.ir.expressions import Array, Var
from absint.frontend.ir.paths import AccessPath
from absint.frontend.ir.sites import Declaration, SourceType


@dataclass(frozen=True, slots=True)
class NamedPointer:
    """A pointer or an array, at byte `start + unit * steps` of an object that is alive."""

    target: SourceType  # that it points to, or is an array of
    object: Var | int  # its number; two pointers are in one object where these are equal
    start: int
    unit: int = 0
    steps: Var | None = None
    part: Hashable = None  # the member array of that object that it walks, if any
    is_array: bool = False


@dataclass(frozen=True, slots=True)
class Names:
    """Of one copy of a point. The paths have no `calls`, so they are the same in every copy.

    Each can be evaluated there without undefined behaviour, if it has been initialised.
    """

    integers: dict[AccessPath, Var] = field(default_factory=dict)
    pointers: dict[AccessPath, NamedPointer] = field(default_factory=dict)
    floats: dict[AccessPath, tuple[Var, int]] = field(default_factory=dict)  # with their sizes

    @property
    def variables(self) -> list[Var]:
        """Those of the integers and pointers."""
        parts = (part for each in self.pointers.values() for part in (each.object, each.steps))
        return [*self.integers.values(), *(part for part in parts if isinstance(part, Var))]


class Namer(Protocol):
    """A point is the label of a block that has a `loop`, in a procedure."""

    def variables(self, procedure: str, label: int, roots: Iterable[Declaration]) -> list[Var]:
        """All that `names` may use, or need the ranges of."""

    def names(
        self,
        procedure: str,
        label: int,
        roots: Iterable[Declaration],
        ranges: Mapping[Var | Array, Interval],
    ) -> Names:
        """What leads on from the roots, through each pointer that has one value within `ranges`."""
