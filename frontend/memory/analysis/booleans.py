"""The loads of a `_Bool` that may find a byte other than 0 or 1.

gcc's code takes such a byte as it is, while the lowering counts on a value within the type.
"""

from dataclasses import dataclass, field
from functools import cached_property

from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.types import BOOL, IntType
from absint.frontend.memory.analysis import writes
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Kind, Region
from absint.frontend.memory.analysis.writes import Bits, Operand, Write

BYTE = IntType(8, False)
_PLACES_FOLLOWED = 200


@dataclass(eq=False)
class Booleans:
    analysis: PointsTo
    _raw: dict[tuple[Region, Bits], bool] = field(default_factory=dict)

    @staticmethod
    def is_loaded_by(load: s.Load) -> bool:
        return load.target.type == BOOL and load.bit is None

    def may_be_raw(self, here: Activation, load: s.Load) -> bool:
        """Whether the program may have put other bytes there, in memory that is modelled."""
        if not self.is_loaded_by(load):
            return False
        places = writes.reached(self.analysis, here, Operand(load.address, e.TRUE))
        for place in places:
            if place not in self._raw:
                self._raw[place] = not place[0].summary and self._holds_other_bytes(place)
        return any(map(self._raw.__getitem__, places))

    def arbitrary_origin(self, here: Activation, load: s.Load) -> Region | None:
        """A target that may be uninitialised, or written by code that is not seen."""
        for region in self.analysis.targets(here, load.address):
            if region.kind is Kind.FOREIGN or region.summary or region in self._arbitrary:
                return region
        return None

    @cached_property
    def _writes(self) -> dict[Region, list[Write]]:
        return writes.by_region(self.analysis)

    @cached_property
    def _arbitrary(self) -> set[Region]:
        analysis = self.analysis
        found = {region for region in analysis.contents.escaped if region.writable}
        for task in analysis.tasks:
            if isinstance(task.statement, s.Declare | s.Allocate):
                found.add(analysis.region(task.activation, task.statement.object))
        for static in analysis.program.statics:
            if static.arbitrary:
                found.add(analysis.region(analysis.tree.start, static.object))
        return found

    @cached_property
    def _first_numbers(self) -> dict[e.Object | None, list[Bits]]:
        """Where each static object starts with something that is no `_Bool`."""
        return {
            static.object: [
                Bits.at(8 * initial.offset, 8 * initial.type.size + (initial.bit or 0))
                for initial in static.contents
                if initial.value != e.TRUE
            ]
            for static in self.analysis.program.statics
        }

    def _holds_other_bytes(self, start: tuple[Region, Bits]) -> bool:
        seen, pending = {start}, [start]
        while pending and len(seen) < _PLACES_FOLLOWED:
            region, bits = pending.pop()
            if any(map(bits.distance_into, self._first_numbers.get(region.object, ()))):
                return True
            for write in self._writes.get(region, ()):
                if not bits.distance_into(write.bits):
                    continue
                if isinstance(write.statement, s.Copy):
                    fresh = set(writes.origins(self.analysis, write, bits)) - seen
                    seen |= fresh
                    pending += fresh
                elif self._is_raw(write):
                    return True
        return bool(pending)

    def _is_raw(self, write: Write) -> bool:
        match write.statement:
            case s.Store(_, type_, value, bit):
                return value not in (e.FALSE, e.Null()) and (type_ != BOOL or bit is not None)
            case s.Fill(_, byte):
                return self.analysis.estimator.span(write.activation, byte).high > 1
            case s.Clobber(_, _, site) if site.kind is InputKind.EXTERNAL:
                return site.name not in self.analysis.program.undefined
            case s.Clobber(_, _, site):
                return site.kind in (InputKind.PADDING, InputKind.UNMODELLED)
        return False
