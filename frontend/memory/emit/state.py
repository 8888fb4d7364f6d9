"""The slots that hold the program's variables, its memory, and the size and life of objects."""

from dataclasses import dataclass

from absint.domains.values.strided import Span
from absint.frontend.ir.expressions import Expr, Storage, Var
from absint.frontend.ir.paths import AccessPath, Distance, Selectors, select
from absint.frontend.ir.sites import Assumption, CheckSite
from absint.frontend.ir.types import (
    BOOL,
    FLOAT_CODE,
    ArrayShape,
    FloatType,
    IntType,
    PointerType,
    ScalarType,
)
from absint.frontend.memory.analysis.booleans import Booleans
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.layout import Layout
from absint.frontend.memory.analysis.lifetimes import Lifetimes
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.recency import Recency
from absint.frontend.memory.analysis.regions import Region, Targets
from absint.frontend.memory.analysis.shadows import Shadows
from absint.frontend.memory.analysis.stacks import ways_in
from absint.frontend.memory.analysis.strings import Strings
from absint.frontend.memory.analysis.views import View
from absint.frontend.memory.emit.builder import Slot
from absint.frontend.memory.emit.images import Image
from absint.frontend.memory.emit.pointers import Encoding, Pointer, Value
from absint.frontend.system import TARGET

OFFSET = IntType(128, True)


@dataclass(frozen=True, slots=True)
class Holder:
    """The slots of one scalar, or of an array of them."""

    type: ScalarType
    slots: tuple[Slot, ...]
    encoding: Encoding | None = None

    def encode(self, value: Value) -> tuple[Expr, ...]:
        if isinstance(value, Pointer):
            return self.encoding.encode(value) if self.encoding else ()
        return (value,) if self.slots else ()

    def decode(self, parts: tuple[Expr, ...]) -> Value:
        return self.encoding.decode(parts) if self.encoding else parts[0]


class State:
    def __init__(
        self,
        analysis: PointsTo,
        recency: Recency,
        lifetimes: Lifetimes,
        shadows: Shadows,
        booleans: Booleans,
        layouts: dict[Region, Layout],
    ) -> None:
        self.analysis = analysis
        self.recency = recency
        self.lifetimes = lifetimes
        self.shadows = shadows
        self.booleans = booleans
        self.program = analysis.program
        self.layouts = layouts
        self.strings = Strings(analysis, layouts)
        self.address_type = IntType(8 * self.program.pointer.size, False)
        self.number_type = IntType(self.address_type.bits + 1, True)
        self.assumptions: set[Assumption] = set()
        self.checked: set[CheckSite] = set()  # the sites that the flat program has
        self.has_constant_addresses = False  # whether a pointer has been made from one so far
        self.ways_in = ways_in(analysis.tree)
        self.addresses: dict[Region, Slot] = {}
        self.tables: dict[Slot, tuple[int, ...]] = {}  # the arrays that never change
        self.images = {
            region: Image(static, self.program.target.byte_order)
            for static in self.program.statics
            if (region := analysis.region(analysis.tree.start, static.object)) in layouts
        }
        self.escaped = [r for r in analysis.contents.escaped if r.writable and r in layouts]
        self._variables: dict[tuple[Activation | None, Var], Holder] = {}
        self._views: dict[tuple[Region, View], Holder] = {}
        self._attributes: dict[tuple[Region, str], Slot] = {}

    def variable(self, activation: Activation, variable: Var) -> Holder:
        scope = None if variable in self.analysis.tree.globals else activation
        holder = self._variables.get((scope, variable))
        if holder is None:
            name = f"{variable.name}#{scope.index}" if scope else variable.name
            path = None
            if declared := variable.declaration:
                path = AccessPath(declared, (), scope.calls if scope else None)
            pointer = variable.type == self.program.pointer
            targets = self.analysis.node(activation, variable).targets if pointer else {}
            holder = self.holder(name, variable.type, targets, scope and scope.root, path)
            self._variables[scope, variable] = holder
        return holder

    def view(self, region: Region, view: View) -> Holder:
        holder = self._views.get((region, view))
        if holder is None:
            suffix = f"+{view.places.low}" if view.path is None else select("", view.path)
            number = not isinstance(view.type, PointerType)
            targets = {} if number else self.analysis.contents.read_pointer(region, view.places)
            path = _path(region, view.path)
            name, owner = region.name + suffix, _owner(region)
            holder = self.holder(name, view.type, targets, owner, path, view.places)
            self._views[region, view] = holder
            if (
                number
                and view.places.stride
                and (image := self.constant_image(region))
                and image.shows(view)
            ):
                self.tables[holder.slots[0]] = image.table(view)
        return holder

    def holder(
        self,
        name: str,
        type_: ScalarType,
        targets: Targets,
        owner: Activation | None,
        path: AccessPath | None = None,
        places: Span | None = None,
    ) -> Holder:
        indexed = places is not None and places.stride > 0
        length = places.members if places and indexed and not places.endless else None
        if isinstance(type_, IntType):
            return Holder(type_, (Slot(name, type_, owner, path, indexed, length),))
        if isinstance(type_, FloatType):
            return Holder(type_, (Slot(name, FLOAT_CODE, owner, None, indexed, length),))
        if type_ != self.program.pointer:
            return Holder(type_, ())
        encoding, slots = Encoding.of(targets), []
        if encoding.number is None:
            slots.append(Slot(name + TARGET, self.number_type, owner, None, indexed, length))
        if encoding.unit:
            distance = _distance(path, encoding) if path else None
            slots.append(Slot(f"{name}.offset", OFFSET, owner, distance, indexed, length))
        if encoding.confined:
            ends = (f"{name}.member.start", f"{name}.member.stop")
            slots += (Slot(end, OFFSET, owner, None, indexed, length) for end in ends)
        return Holder(type_, tuple(slots), encoding)

    def views(self, region: Region) -> list[View]:
        return list(self.layouts[region].views) if region in self.layouts else []

    def touched(self, region: Region, span: Span, size: int) -> list[tuple[View, Span]]:
        return self.layouts[region].touched(span, size) if region in self.layouts else []

    def constant_image(self, region: Region) -> Image | None:
        image = None if region.written else self.images.get(region)
        return image if image and image.complete else None

    def size(self, region: Region) -> Slot | None:
        """Of an object whose size is chosen when it is created."""
        if region.size is not None or region.summary or region.storage is Storage.STATIC:
            return None
        return self.attribute(region, "size", OFFSET)

    def alive(self, region: Region) -> Slot | None:
        return (
            self.attribute(region, "alive", BOOL) if region.freed and not region.summary else None
        )

    def address(self, region: Region) -> Slot | None:
        """Of an object that has one address throughout an execution."""
        resized = region.storage is Storage.AUTOMATIC and region.object and not region.object.size
        if region.summary or resized or (region.activation and region.activation.repeated):
            return None
        if region not in self.addresses:
            self.addresses[region] = Slot(f"&{region.name}", self.address_type, None)
        return self.addresses[region]

    def attribute(self, region: Region, name: str, type_: IntType, indexed: bool = False) -> Slot:
        if (region, name) not in self._attributes:
            slot = Slot(f"{region.name}.{name}", type_, _owner(region), indexed=indexed)
            self._attributes[region, name] = slot
        return self._attributes[region, name]

    def homes(self) -> dict[Slot, tuple[Region, bool]]:
        """The region of each slot that only accesses to it change, and whether it is a view's.

        An allocation anywhere may renumber the pointers to the heap, so those are left out.
        """
        found = {slot: (region, False) for (region, _), slot in self._attributes.items()}
        for (region, _), holder in self._views.items():
            targets = holder.encoding.targets if holder.encoding else {}
            if not any(target.storage is Storage.HEAP or target.summary for target in targets):
                found |= dict.fromkeys(holder.slots, (region, True))
        return found


def _owner(region: Region) -> Activation | None:
    return region.activation.root if region.activation else None


def _path(region: Region, selectors: Selectors | None) -> AccessPath | None:
    declared = region.object.declaration if region.object else None
    if declared is None or selectors is None or region.storage is Storage.HEAP:
        return None
    return AccessPath(declared, selectors, region.activation.calls if region.activation else None)


def _distance(pointer: AccessPath, encoding: Encoding) -> Distance | None:
    """Of a pointer into one variable from its start, in the encoding's unit."""
    if encoding.number is None or encoding.base:
        return None
    (region,) = encoding.targets
    base = _path(region, ())
    if base is None or region.object is None or len({pointer.calls, base.calls} - {None}) > 1:
        return None
    shape, array, own = region.object.shape, base.root.type, pointer.root.type
    element = array.element if array and not pointer.selectors else None
    same_type = bool(element and own and element.is_compatible(own.pointee))
    typed = same_type and isinstance(shape, ArrayShape) and shape.stride == encoding.unit
    return Distance(pointer, base, encoding.unit, typed, not isinstance(shape, ArrayShape))
