"""The statements that may write each region, and the bits that they reach."""

from typing import NamedTuple

from absint.domains.values.strided import Span, overlap, single
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.types import IntType
from absint.frontend.memory.analysis.inlining import Activation
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region, objects

Writer = s.Store | s.Copy | s.Fill | s.Clobber
_BITS_PER_BYTE = single(8)


class Bits(NamedTuple):
    """Where an access may start in a region, and how long it may be, in bits."""

    starts: Span
    lengths: Span

    @staticmethod
    def at(start: int, length: int) -> "Bits":
        return Bits(single(start), single(length))

    def distance_into(self, other: "Bits") -> Span | None:
        """How far this may start after the other, if they may share a bit."""
        if not (self.lengths.high and other.lengths.high):
            return None
        return overlap(self.starts, self.lengths.high, other.starts, other.lengths.high)


class Operand(NamedTuple):
    """Some bytes from a pointer on, or one field of their bits."""

    pointer: e.Expr
    size: e.Expr
    field: e.BitField | None = None


class Write(NamedTuple):
    activation: Activation
    statement: Writer
    bits: Bits


def destination(writer: Writer) -> Operand:
    match writer:
        case s.Store(address, IntType(bits), _, int(bit)):
            return Operand(address, e.Const((bit + bits + 7) // 8), e.BitField(bit, bits))
        case s.Store(address, type_):
            return Operand(address, e.Const(type_.size))
        case s.Clobber():
            return Operand(writer.destination, writer.size, writer.field)
    return Operand(writer.destination, writer.size)


def reached(analysis: PointsTo, here: Activation, operand: Operand) -> list[tuple[Region, Bits]]:
    """The objects in which the operand can be valid."""
    sizes, field = analysis.estimator.size(here, operand.size), operand.field
    lengths = single(field.width) if field else sizes.times(_BITS_PER_BYTE)
    return [
        (region, Bits(span.times(_BITS_PER_BYTE).shifted(field.start if field else 0), lengths))
        for region, span in objects(analysis.targets(here, operand.pointer), sizes.low)
    ]


def by_region(analysis: PointsTo) -> dict[Region, list[Write]]:
    writes: dict[Region, list[Write]] = {}
    for task in analysis.tasks:
        if isinstance(writer := task.statement, Writer):
            for region, bits in reached(analysis, task.activation, destination(writer)):
                writes.setdefault(region, []).append(Write(task.activation, writer, bits))
    return writes


def origins(analysis: PointsTo, write: Write, part: Bits) -> list[tuple[Region, Bits]]:
    """Where a `Copy` takes a part of its destination from."""
    copy = write.statement
    assert isinstance(copy, s.Copy)
    distance = part.distance_into(write.bits)
    sources = reached(analysis, write.activation, Operand(copy.source, copy.size))
    return [
        (region, Bits(bits.starts.plus(distance), part.lengths))
        for region, bits in sources
        if distance
    ]
