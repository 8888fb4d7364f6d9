"""Plans the shadow state that tells which bits of a region are initialised.

It has two parts, each of which only ever claims too little. Flags say it of single elements. A
prefix counts the leading elements of a row, so that a loop which fills an array needs a numeric
invariant and no quantified one. Only a region that may hold indeterminate bits has either.
"""

from collections import deque
from dataclasses import dataclass, field
from math import gcd
from typing import NamedTuple

from absint.domains.values.strided import Span, single
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Expr
from absint.frontend.ir.sites import InputKind
from absint.frontend.memory.analysis import writes
from absint.frontend.memory.analysis.points_to import PointsTo
from absint.frontend.memory.analysis.regions import Region, Task
from absint.frontend.memory.analysis.writes import Bits, Operand, Write
from absint.optimizer.deadline import Deadline

PIECES = 32
"""An access is followed element by element if it has at most this many."""
_PREFIXES_PER_REGION = 12
_FLAGS_PER_REGION = 256


class Row(NamedTuple):
    """Elements of `width` bits from bit `start` on, without end. With stride 0 there is one."""

    start: int
    stride: int
    width: int

    def within(self, bits: Bits) -> Span | None:
        """How far into the access the elements that it touches may start."""
        count = (bits.starts.high + bits.lengths.high - self.start) // (self.stride or 1)
        last = self.start + max(count, 0) * self.stride
        starts = Span(self.start, last, self.stride) if last > self.start else single(self.start)
        return Bits(starts, single(self.width)).distance_into(bits)


@dataclass(eq=False, slots=True)
class Shadow:
    starts: set[Span]  # of all writes
    flags: dict[Row, None] = field(default_factory=dict)
    prefixes: dict[Row, int] = field(default_factory=dict)  # with the last bit that is asked for

    def pieces(self, bits: Bits) -> dict[int, list[Row]]:
        """The rows of flags that may hold each piece of an access; none if there are too many.

        No write starts inside a piece, so it is initialised only if one write covers it.
        """
        starts, length = bits.starts, bits.lengths.low
        if bits.lengths.stride or not length:
            return {}
        grain = gcd(length, starts.stride) if 0 < starts.stride < length else length
        for other in self.starts:
            if inside := other.minus(starts).clip(1, length - 1):
                grain = gcd(grain, inside.low, inside.stride)
        if length > PIECES * grain:
            return {}
        offsets = range(0, length, grain)
        if starts.members * len(offsets) <= PIECES:
            return {at: [Row(first + at, 0, grain) for first in starts.values()] for at in offsets}
        stride = starts.stride if starts.stride > length else grain
        return {at: [Row((starts.low + at) % stride, stride, grain)] for at in offsets}

    def add_prefix(self, bits: Bits) -> bool:
        """Adds a row for the access to walk along. Returns whether it is new."""
        starts, length = bits.starts, bits.lengths.high
        row = Row(starts.low, starts.stride, length)
        if bits.lengths.stride or starts.stride < length:
            unit = gcd(starts.stride, bits.lengths.low, bits.lengths.stride)
            row = Row(starts.low, min(unit, 8), min(unit, 8))
        new = row not in self.prefixes
        if new and len(self.prefixes) >= _PREFIXES_PER_REGION:
            return False
        self.prefixes[row] = max(self.prefixes.get(row, 0), starts.high + length)
        return new


class Shadows:
    def __init__(self, analysis: PointsTo, deadline: Deadline) -> None:
        self.doubtful: set[Region] = set()
        """The regions that may hold indeterminate bits."""
        self.tracked: dict[Region, Shadow] = {}
        self._analysis = analysis
        self._asked: set[tuple[Region, Bits]] = set()
        self._pending = deque(
            place
            for here in analysis.tree.activations
            for query in here.facts.initialised
            for place in writes.reached(
                analysis, here, Operand(query.pointer, query.size, query.field)
            )
        )
        self._writes = writes.by_region(analysis) if self._pending else {}
        self._untracked: set[Region] = set()
        if self._pending:
            self._find_doubtful(deadline)
        while self._pending:
            deadline.poll()
            self._ask(*self._pending.popleft())
        for region, shadow in self.tracked.items():
            self._follow_writes(region, shadow)

    def _find_doubtful(self, deadline: Deadline) -> None:
        analysis, contents = self._analysis, self._analysis.contents
        flows: list[tuple[set[Region], set[Region]]] = []
        for task in analysis.tasks:
            match task.statement:
                case s.Declare(subject, site) | s.Allocate(_, subject, _, site):
                    if site.indeterminate and not _is_filled_at_once(task):
                        self.doubtful.add(analysis.region(task.activation, subject))
                case s.Clobber(pointer, _, site) if site.indeterminate:
                    self.doubtful.update(analysis.targets(task.activation, pointer))
                case s.Copy(pointer, source):
                    ends = (analysis.targets(task.activation, each) for each in (source, pointer))
                    flows.append((set(next(ends)), set(next(ends))))
        known = -1
        while known < len(self.doubtful):
            deadline.poll()
            known = len(self.doubtful)
            self.doubtful.discard(contents.null)
            if not self.doubtful.isdisjoint(contents.escaped):
                self.doubtful.add(contents.foreign)
            for sources, targets in flows:
                if not self.doubtful.isdisjoint(sources):
                    self.doubtful |= targets - {contents.null}
                    if contents.foreign in targets:
                        self._untracked.update(each for each in contents.escaped if each.writable)
            self.doubtful |= self._untracked

    def _ask(self, region: Region, bits: Bits) -> None:
        followed = region in self.doubtful and not region.summary and region not in self._untracked
        if not followed or not bits.lengths.high or (region, bits) in self._asked:
            return
        self._asked.add((region, bits))
        if region not in self.tracked:
            starts = {write.bits.starts for write in self._writes.get(region, ())}
            self.tracked[region] = Shadow(starts)
        shadow = self.tracked[region]
        pieces = shadow.pieces(bits)
        fresh = [row for rows in pieces.values() for row in rows if row not in shadow.flags]
        if len(shadow.flags) + len(fresh) <= _FLAGS_PER_REGION:
            shadow.flags.update(dict.fromkeys(fresh))
        else:
            fresh = []
        if bits.starts.stride or not pieces:
            known = set(shadow.prefixes)
            shadow.add_prefix(bits)
            fresh += (row for row in shadow.prefixes if row not in known)
        for write in self._writes.get(region, ()):
            if isinstance(write.statement, s.Copy):
                for row in fresh:
                    self._ask_source(write, row)

    def _ask_source(self, write: Write, row: Row) -> None:
        """Asks for what a copy needs to know to update the row."""
        copy = write.statement
        assert isinstance(copy, s.Copy)
        if distance := row.within(write.bits):
            whole = distance.clip(0, write.bits.lengths.high - row.width)
            source = Operand(copy.source, copy.size)
            for region, bits in writes.reached(self._analysis, write.activation, source):
                parts = [bits] if whole != distance or not is_followed(write.bits, row) else []
                if whole and whole.members <= PIECES:
                    starts = map(bits.starts.shifted, whole.values())
                    parts += (Bits(start, single(row.width)) for start in starts)
                elif whole:
                    parts.append(Bits(bits.starts.plus(whole), single(row.width)))
                for part in parts:
                    if inside := part.starts.clip(0, 8 * (region.size or part.starts.high)):
                        self._pending.append((region, Bits(inside, part.lengths)))

    def _follow_writes(self, region: Region, shadow: Shadow) -> None:
        """A loop may fill an array in another rhythm than that in which it is read."""
        asked = [bits for each, bits in self._asked if each is region]
        for write in self._writes.get(region, ()):
            if write.bits.starts.stride and any(map(write.bits.distance_into, asked)):
                shadow.add_prefix(write.bits)


def is_followed(bits: Bits, row: Row) -> bool:
    """Whether a copy to these bits holds few elements of the row, and each of them whole."""
    distance = row.within(bits)
    return (
        distance is not None
        and distance.members <= PIECES
        and distance == distance.clip(0, bits.lengths.low - row.width)
    )


def initialises(writer: writes.Writer) -> bool | None:
    """Whether a write other than a copy leaves values; None if their state stays as it is."""
    if not isinstance(writer, s.Clobber):
        return True
    return None if writer.site.kind is InputKind.PADDING else not writer.site.indeterminate


def _is_filled_at_once(task: Task) -> bool:
    """Whether the next write after an allocation covers all of it, as in `calloc`."""
    allocation = task.statement
    if not isinstance(allocation, s.Allocate):
        return False
    blocks = task.activation.function.blocks.values()
    # An exact region's allocation is a copy of its site's, with the same target.
    allocation, statements = next(
        (each, block.statements)
        for block in blocks
        for each in block.statements
        if isinstance(each, s.Allocate) and each.target is allocation.target
    )
    names: list[Expr] = [allocation.target]
    for statement in statements[statements.index(allocation) + 1 :]:
        if isinstance(statement, s.Assign) and statement.value in names:
            names.append(statement.target)
        elif isinstance(statement, s.Fill | s.Copy | s.Clobber):
            return statement.destination in names and statement.size == allocation.size
        elif not isinstance(statement, s.Check | s.Marker):
            break
    return False
