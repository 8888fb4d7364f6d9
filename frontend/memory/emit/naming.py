"""Maps the places that a function can name to the flat variables of one of its activations."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from absint.domains.values.intervals import Interval
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.naming import NamedPointer, Names
from absint.frontend.ir.operands import Instruction, Place, assigned, reads
from absint.frontend.ir.paths import AccessPath, Deref, Element, Field, Selectors
from absint.frontend.ir.program import Function
from absint.frontend.ir.sites import Declaration, SourceType
from absint.frontend.ir.types import ArrayShape, FloatType, IntType, RecordShape, Shape
from absint.frontend.memory.analysis.facts import is_pointer
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.regions import Kind, Region, objects
from absint.frontend.memory.analysis.views import View, access_size
from absint.frontend.memory.emit.builder import Builder, Slot
from absint.frontend.memory.emit.pointers import Pointer
from absint.frontend.memory.emit.state import Holder, State
from absint.frontend.passes.flow.liveness import Liveness
from absint.frontend.passes.ranges.evaluation import Ranges, range_of
from absint.optimizer.deadline import Deadline

MOST_DEREFS = 3
MOST_OBJECTS = 48
"""That are reached through pointers from one point."""


class SourceNames:
    """The `Namer` of a flattened program."""

    def __init__(self, state: State, builders: Iterable[Builder]) -> None:
        self.state = state
        self._builders = {out.root.function.name: out for out in builders}
        self._liveness: dict[Function, tuple[Liveness, set[e.Var]]] = {}
        self._locals: dict[Function, dict[Declaration, e.Var | e.Object]] = {}

    def variables(self, procedure: str, label: int, roots: Iterable[Declaration]) -> list[e.Var]:
        return list(_Walk(self, self._builders[procedure], label, None).run(roots).consulted)

    def names(
        self, procedure: str, label: int, roots: Iterable[Declaration], ranges: Ranges
    ) -> Names:
        return _Walk(self, self._builders[procedure], label, ranges).run(roots).names

    def home(self, here: Activation, declaration: Declaration) -> e.Var | e.Object | None:
        function = here.function
        if function not in self._locals:
            variables = _by_declaration((*function.parameters, *here.facts.definitions))
            self._locals[function] = variables | _by_declaration(function.objects)
        return self._locals[function].get(declaration) or self._statics.get(declaration)

    def tracking(self, here: Activation, label: int, pointer: e.Var) -> tuple[bool, bool]:
        """Whether the pointer is live, and whether each assignment to it is in the flat program."""
        function = here.function
        if pointer in self.state.analysis.tree.globals:
            return True, True
        if function not in self._liveness:
            dead = (assigned(x) for x in function.statements() if id(x) in here.facts.dead)
            live = Liveness(function.blocks, Deadline(), uses=_pointers_read)
            self._liveness[function] = live, set(filter(None, dead))
        live, dropped = self._liveness[function]
        return live.is_live(pointer, label), pointer not in dropped

    @cached_property
    def accessed(self) -> Mapping[Activation, set[tuple[Region, View]]]:
        """The cells that each activation may load or store, with the calls inlined into it."""
        analysis = self.state.analysis
        found: dict[Activation, set[tuple[Region, View]]] = defaultdict(set)
        for task in analysis.tasks:
            if isinstance(access := task.statement, s.Load | s.Store):
                type_ = access.target.type if isinstance(access, s.Load) else access.type
                size = access_size(type_, access.bit)
                found[task.activation].update(
                    (region, view)
                    for region, span in objects(
                        analysis.targets(task.activation, access.address), 1
                    )
                    for view, _ in self.state.touched(region, span, size)
                    if not view.places.stride and view.size == size
                )
        for activation in reversed(analysis.tree.activations):
            if activation.parent:
                found[activation.parent] |= found[activation]
        return found

    @cached_property
    def renewed(self) -> set[Region]:
        """The regions whose object may end or be replaced while its function runs."""
        analysis, found = self.state.analysis, set[Region | None]()
        allocated: set[Region] = set()
        for task in analysis.tasks:
            here, statement = task.activation, task.statement
            if isinstance(statement, s.Expire):
                found.update(analysis.regions.get((here, each)) for each in statement.objects)
            elif isinstance(statement, s.Allocate):
                region = analysis.region(here, statement.object)
                if task.looping or here.repeated or region in allocated:
                    found.add(region)
                allocated.add(region)
            elif isinstance(statement, s.Free):
                targets = analysis.targets(here, statement.pointer)
                found.update(region for region in targets if region.kind is Kind.FOREIGN)
        return {region for region in found if region}

    @cached_property
    def _statics(self) -> dict[Declaration, e.Var | e.Object]:
        program = self.state.program
        return _by_declaration((*program.globals, *(each.object for each in program.statics)))


def _by_declaration(homes: Iterable[e.Var | e.Object]) -> dict[Declaration, e.Var | e.Object]:
    return {home.declaration: home for home in homes if home.declaration}


def _pointers_read(item: Instruction) -> list[Place]:
    return [place for place in reads(item) if isinstance(place, e.Var) and is_pointer(place)]


class _Object(NamedTuple):
    """What a path designates in memory."""

    path: AccessPath
    type: SourceType
    region: Region
    offset: int


class _Walk:
    """Follows the paths from some variables, breadth first. Without ranges, to every target."""

    def __init__(self, namer: SourceNames, out: Builder, label: int, ranges: Ranges | None) -> None:
        self.names = Names()
        self.consulted: dict[e.Var, None] = {}
        self._namer, self._state, self._out, self._ranges = namer, namer.state, out, ranges
        self._here, self._label = out.points[label]
        self._pending: deque[_Object] = deque()
        self._seen: set[tuple[Region, View]] = set()
        self._followed = 0
        self._arrays: dict[AccessPath, NamedPointer] = {}

    def run(self, roots: Iterable[Declaration]) -> "_Walk":
        here, state = self._here, self._state
        for root in roots:
            home, path = self._namer.home(here, root), AccessPath(root)
            if root.type is None or home is None:
                continue
            if isinstance(home, e.Var):
                live, tracked = True, True
                if is_pointer(home):
                    live, tracked = self._namer.tracking(here, self._label, home)
                if live or tracked:
                    self._scalar(path, root.type, state.variable(here, home), live)
            else:
                scope = None if home.storage is e.Storage.STATIC else here
                if (region := state.analysis.regions.get((scope, home))) and not region.summary:
                    self._pending.appendleft(_Object(path, root.type, region, 0))
        while self._pending:
            self._parts(self._pending.popleft())
        walked = {(each.object, each.part) for each in self.names.pointers.values()}
        self.names.pointers.update(
            (path, array)
            for path, array in self._arrays.items()
            if (array.object, array.part) in walked
        )
        return self

    def _parts(self, whole: _Object) -> None:
        """Of an object behind a pointer, only the cells that the activation accesses count.

        Any other might be written by an operand that a compiler evaluates before this call.
        """
        path, type_, region, offset = whole
        accessed = self._namer.accessed[self._here] if Deref() in path.selectors else None
        for view in self._state.views(region):
            cell = (region, view)
            if (
                view.places.stride
                or cell in self._seen
                or not (accessed is None or cell in accessed)
            ):
                continue
            found = _locate(type_, view.places.low - offset, view)
            if found and self._has_room(region, view.places.low + view.size):
                self._seen.add(cell)
                self._scalar(path.then(*found[0]), found[1], self._state.view(region, view), True)
        for selectors, element, start in _arrays(type_):
            part = _member_array(region, offset + start)
            array = NamedPointer(element, region.number, offset + start, part=part, is_array=True)
            self._arrays[path.then(*selectors)] = array

    def _scalar(self, path: AccessPath, type_: SourceType, holder: Holder, live: bool) -> None:
        parts = [part for slot in holder.slots if (part := self._variable(slot))]
        if type_.scalar is None or len(parts) < len(holder.slots):
            return
        if isinstance(holder.type, IntType):
            self.names.integers[path] = parts[0]
        elif isinstance(holder.type, FloatType):
            self.names.floats[path] = parts[0], holder.type.size
        elif type_.pointee and isinstance(pointer := _decoded(holder, parts), Pointer):
            self._pointer(path, type_.pointee, pointer, live)

    def _pointer(self, path: AccessPath, target: SourceType, pointer: Pointer, live: bool) -> None:
        if self._ranges is None:
            for region, span in objects(pointer.targets, 0):
                self._is_valid(region, live)
                if not span.stride:
                    self._follow(path, target, region, span.low)
            return
        number = pointer.number
        low, high = self._range(number)
        regions = [
            region
            for region in pointer.targets
            if (high > 0 if region.kind is Kind.FOREIGN else low <= region.number <= high)
        ]
        foreign = any(region.kind is Kind.FOREIGN for region in regions)
        if not regions or not all(
            self._is_valid(region, live) or (foreign and region.kind is Kind.NULL)
            for region in regions
        ):
            return
        steps, unit = next(iter(pointer.offset.terms), (None, 0))
        assert steps is None or isinstance(steps, e.Var)
        start = pointer.offset.constant
        least, most = (start + unit * end for end in self._range(steps or e.FALSE))
        if foreign or regions[1:]:
            if isinstance(number, e.Var):
                self.names.pointers[path] = NamedPointer(target, number, start, unit, steps)
            return
        (region,) = regions
        part = _member_array(region, max(least, pointer.targets[region].low))
        self.names.pointers[path] = NamedPointer(target, region.number, start, unit, steps, part)
        if least == most:
            self._follow(path, target, region, least)

    def _follow(self, path: AccessPath, target: SourceType, region: Region, offset: int) -> None:
        is_short = path.selectors.count(Deref()) < MOST_DEREFS and self._followed < MOST_OBJECTS
        if is_short and offset >= 0 and target.size and self._has_room(region, offset + 1):
            self._followed += 1
            self._pending.append(_Object(path.then(Deref()), target, region, offset))

    def _is_valid(self, region: Region, live: bool) -> bool:
        """Whether a pointer with this region's number leads into one object, which is alive.

        The flat program redirects only live pointers when an object ends.
        """
        here, home, renewed = self._here, region.activation, region in self._namer.renewed
        if region.kind is Kind.FOREIGN:
            return not renewed
        if region.kind is not Kind.OBJECT or region.summary or not region.exists_during(here):
            return False
        if not live and home is not None:
            is_outer = home.root is here.root and here not in home.chain
            if not is_outer and (renewed or home.root is not here.root):
                return False
        alive = self._state.alive(region)
        return self._least(alive) > 0 if alive else not region.freed

    def _has_room(self, region: Region, size: int) -> bool:
        if region.size is not None:
            return size <= region.size
        slot = self._state.size(region)
        return slot is not None and (size <= self._least(slot) or self._ranges is None)

    def _variable(self, slot: Slot) -> e.Var | None:
        if variable := self._out.variables.get(slot):
            self.consulted[variable] = None
        return variable

    def _least(self, slot: Slot) -> int:
        variable = self._variable(slot)
        return self._range(variable)[0] if variable else 0

    def _range(self, value: e.Expr) -> Interval:
        if isinstance(value, e.Const):
            return value.value, value.value
        assert isinstance(value, e.Var)
        return range_of(value, self._ranges or {})


def _decoded(holder: Holder, parts: list[e.Var]) -> Pointer | None:
    return holder.encoding.decode(tuple(parts)) if holder.encoding else None


def _locate(type_: SourceType, offset: int, cell: View) -> tuple[Selectors, SourceType] | None:
    """The scalar that the cell is, if that lies `offset` bytes into an object of this type."""
    pending: list[tuple[Selectors, SourceType, int, int | None]] = [((), type_, offset, None)]
    while pending:
        selectors, part, rest, bit = pending.pop()
        if rest < 0 or (part.size and rest >= part.size):
            continue
        if rest == 0 and part.scalar == cell.type and bit == cell.bit:
            return selectors, part
        if (element := part.element) and element.size:
            index, rest = divmod(rest, element.size)
            pending.append(((*selectors, Element(index)), element, rest, None))
        for member in reversed(part.members):
            if member.offset <= rest and (member.name or member.bit is None):
                inner = (*selectors, Field(member.name)) if member.name else selectors
                pending.append((inner, member.type, rest - member.offset, member.bit))
    return None


def _arrays(type_: SourceType, depth: int = 4) -> Iterator[tuple[Selectors, SourceType, int]]:
    """Those in an object of this type that lie in no other, with their elements and offsets."""
    if element := type_.element:
        yield (), element, 0
    for member in type_.members if depth else ():
        name: Selectors = (Field(member.name),) if member.name else ()
        for selectors, element, start in _arrays(member.type, depth - 1):
            yield name + selectors, element, member.offset + start


def _member_array(region: Region, offset: int) -> int | None:
    """Where the array starts that holds or ends at the offset, if the object is a record."""
    shape: Shape | None = region.object.shape if region.object else None
    start = 0
    while isinstance(shape, RecordShape):
        before = [member for member in shape.members if start + member.offset <= offset]
        if not before:
            break
        start, shape = start + before[-1].offset, before[-1].shape
    return start if start and isinstance(shape, ArrayShape) else None
