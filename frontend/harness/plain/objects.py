"""The objects whose contents an execution took as inputs, and the source's name for each input."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from absint.frontend.ir.paths import AccessPath, Deref, Element, Field
from absint.frontend.ir.program import Program
from absint.frontend.ir.sites import Calls, Choice, Declaration, InputKind, InputSite, SourceType
from absint.frontend.ir.types import PointerType
from absint.frontend.run.outcome import Outcome
from absint.frontend.run.state.inputs import Pointee


class Hop(NamedTuple):
    """From an aggregate to one of its parts."""

    selector: Field | Element | Deref
    offset: int
    size: int


Route = tuple[Hop, ...]


@dataclass(slots=True)
class InputObject:
    """A parameter, a global, or what an input pointer leads to. `path` is then the pointer's."""

    path: AccessPath
    size: int
    type: SourceType | None
    is_pointee: bool = False
    inputs: list[tuple[Choice, Route | None]] = field(default_factory=list)

    def locate(self, choice: Choice) -> tuple[Route, SourceType] | None:
        """None if the declared type has no such scalar at the choice's offset."""
        type, offset, size = self.type, choice.offset or 0, choice.type.size
        if type is None or not self.is_pointee:
            return None if type is None else _route(type, offset, size, self.size)
        is_flexible = bool(type.members) and not type.members[-1].type.size
        if is_flexible or self.size == type.size:
            return _within(Hop(Deref(), 0, self.size), type, offset, size)
        return _in_array(type, offset, size)


class InputObjects:
    def __init__(self, program: Program, outcome: Outcome) -> None:
        self.roots: dict[InputSite, InputObject] = {}
        self.pointees: dict[int, InputObject] = {}  # by the value of their pointer's choice
        self.names: dict[Choice, str] = {}  # of those that have an access path
        self._declarations = _declarations(program)
        owners: dict[tuple[InputSite, Calls, int], InputObject] = {}
        made = Counter[tuple[InputSite, Calls]]()
        for choice in outcome.choices:
            owner = owners.get((choice.site, choice.calls, choice.occurrence)) or self._root(choice)
            route, type = owner.locate(choice) or (None, None)
            owner.inputs.append((choice, route))
            owner.size = max(owner.size, (choice.offset or 0) + choice.type.size)
            path = owner.path.then(*(hop.selector for hop in route or ()))
            if route and len(self.names) < _MOST_NAMED:
                self.names[choice] = path.text
            if isinstance(choice.type, PointerType) and choice.value:
                target = type.pointee if type else None
                size = max(outcome.extents.get(choice.value, 0), (target and target.size) or 1)
                pointee = self.pointees[choice.value] = InputObject(path, size, target, True)
                key = Pointee.of(choice.site), choice.calls
                owners[*key, made[key]] = pointee
                made[key] += 1

    def _root(self, choice: Choice) -> InputObject:
        site = choice.site
        if site not in self.roots:
            is_declared = site.kind in (InputKind.PARAMETER, InputKind.GLOBAL)
            known = self._declarations.get((site.name, site.location)) if is_declared else None
            root = known or Declaration(site.name, site.location)
            size = (root.type and root.type.size) or 0
            self.roots[site] = InputObject(AccessPath(root), size, root.type)
        return self.roots[site]


_MOST_NAMED = 1_000


def _declarations(program: Program) -> dict[tuple[str, object], Declaration]:
    entry = program.functions[program.entry]
    statics = (static.object for static in program.statics)
    found = [each.declaration for each in (*entry.parameters, *program.globals)]
    found += (each.declaration for each in (*entry.objects, *statics))
    return {(each.name, each.location): each for each in found if each}


def _route(type: SourceType, offset: int, size: int, room: int) -> tuple[Route, SourceType] | None:
    """`room` is the size of an array or a record whose type leaves it open."""
    if type.element:
        return _in_array(type.element, offset, size)
    for member in type.members:
        extent = member.type.size or max(room, offset + size) - member.offset
        if member.bit is None and member.offset <= offset < member.offset + extent:
            hop = Hop(Field(member.name), member.offset, extent)
            if found := _within(hop, member.type, offset, size):
                return found
    return ((), type) if not type.members and offset == 0 and type.size == size else None


def _in_array(element: SourceType, offset: int, size: int) -> tuple[Route, SourceType] | None:
    if element.is_void or not (stride := element.size):
        return None
    index = offset // stride
    return _within(Hop(Element(index), index * stride, stride), element, offset, size)


def _within(hop: Hop, part: SourceType, offset: int, size: int) -> tuple[Route, SourceType] | None:
    if (found := _route(part, offset - hop.offset, size, hop.size)) is None:
        return None
    rest, scalar = found
    if hop.selector != Field(""):
        return (hop, *rest), scalar
    if not rest:
        return None
    return (rest[0]._replace(offset=hop.offset + rest[0].offset), *rest[1:]), scalar
