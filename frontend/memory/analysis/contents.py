"""The pointers that memory may hold, and how they spread and escape."""

from collections import defaultdict, deque
from math import gcd

from absint.domains.values.strided import ANY, FAR, ZERO, Span, overlap, strided
from absint.frontend.memory.analysis.regions import Kind, Node, Region, Targets, Task, united

_GROWTH_BEFORE_WIDENING = 3
_PLACES_PER_REGION = 256


class Contents:
    """The mutable state of the points-to analysis. `task` is the reader to wake on a change."""

    def __init__(self, pointer_size: int) -> None:
        self.pointer_size = pointer_size
        self.null = Region(Kind.NULL, "null")
        self.foreign = Region(Kind.FOREIGN, "foreign")
        self.arbitrary: Targets = {self.null: ZERO, self.foreign: ZERO}
        self.escaped: list[Region] = []
        self.callbacks = Node()  # the functions among them
        self.queue: deque[Task] = deque()
        self.task: Task | None = None
        # Every copy of a function repeats the same reads, so each is kept while it holds.
        self._pointers_read: dict[Region, dict[Span, Targets]] = defaultdict(dict)
        self._copies_made: dict[Region, set[tuple[Region, Span, Span, Span]]] = defaultdict(set)

    def read(self, node: Node) -> Targets:
        if self.task:
            node.readers[self.task] = None
        return node.targets

    def add(self, node: Node, targets: Targets) -> None:
        changed = False
        for region, span in list(targets.items()):
            old = node.targets.get(region)
            if old is not None:
                if old == span or (span := old.join(span)) == old:
                    continue
                node.growth[region] = node.growth.get(region, 0) + 1
                if node.growth[region] > _GROWTH_BEFORE_WIDENING:
                    span = old.widen(span)
            node.targets[region] = span
            changed = True
        if changed:
            if node.region:
                self._changed(node.region)
            else:
                self._wake(node.readers)
            if node.escaped:
                self.escape(targets)

    def escape(self, targets: Targets) -> None:
        pending = list(targets)
        while pending:
            region = pending.pop()
            if region.escaped or region.kind in (Kind.NULL, Kind.FOREIGN, Kind.EXPIRED):
                continue
            region.escaped = True
            if region.kind is Kind.FUNCTION:
                self.add(self.callbacks, {region: ZERO})
                continue
            self.escaped.append(region)
            if region.writable:
                self.write_data(region, ZERO, FAR)
            for node in region.pointers.values():
                node.escaped = True
                pending += node.targets

    def expose(self, node: Node) -> None:
        if not node.escaped:
            node.escaped = True
            self.escape(node.targets)

    def read_pointer(self, region: Region, span: Span) -> Targets:
        """Zeroed memory is not tracked, so null is always among the results."""
        if not self.task:
            return self._read_pointer(region, span)
        region.readers[self.task] = None
        known = self._pointers_read[region]
        if span not in known:
            known[span] = self._read_pointer(region, span)
        return known[span]

    def _read_pointer(self, region: Region, span: Span) -> Targets:
        size = self.pointer_size
        found: Targets = {self.null: ZERO}
        for node, distance in self._pointers_at(region, span, size):
            found = united(found, node.targets)
            if distance != ZERO:
                found = united(found, self.arbitrary)
                if self.task:
                    self.expose(node)
        if any(overlap(span, size, *written) for written in region.data):
            found = united(found, self.arbitrary)
        return found

    def read_data(self, region: Region, span: Span, size: int) -> None:
        """A pointer whose bytes are read as numbers can be rebuilt anywhere."""
        for node, _ in self._pointers_at(region, span, size):
            self.expose(node)

    def write_pointer(self, region: Region, span: Span, targets: Targets) -> None:
        if span not in region.pointers and len(region.pointers) >= _PLACES_PER_REGION:
            stride = gcd(span.low, span.stride, self.pointer_size)
            span = strided(0, FAR * stride, stride)
        if span not in region.pointers:
            region.pointers[span] = Node(escaped=region.escaped, region=region)
            self._changed(region)
        self.add(region.pointers[span], targets)

    def write_data(self, region: Region, span: Span, size: int) -> None:
        if (ZERO, FAR) in region.data or (span, size) in region.data:
            return
        if (size == FAR and span == ZERO) or len(region.data) >= _PLACES_PER_REGION:
            region.data = {(ZERO, FAR): None}
        else:
            region.data[span, size] = None
        self._changed(region)

    def copy(self, target: Region, to: Span, source: Region, start: Span, size: Span) -> None:
        width = self.pointer_size
        if self.task:
            source.readers[self.task] = None
        # A task runs again if any of its sources changes, and most have not.
        if (key := (target, to, start, size)) in self._copies_made[source]:
            return
        self._copies_made[source].add(key)
        for span, node in list(source.pointers.items()):
            if not (distance := overlap(span, width, start, size.high)):
                continue
            whole = distance.clip(0, size.high - width)
            if whole and (place := target.within(to.plus(whole), width)):
                self.write_pointer(target, place, node.targets)
            if whole != distance or size.minus(distance).clip(1, width - 1):
                self.expose(node)
                self.write_data(target, to, size.high)
        for span, length in list(source.data):
            if distance := overlap(span, length, start, size.high):
                if distance.low < 0 or distance.high + length > size.high:
                    distance, length = ZERO, size.high
                self.write_data(target, target.within(to.plus(distance), 1) or ANY, length)

    def _pointers_at(self, region: Region, span: Span, size: int) -> list[tuple[Node, Span]]:
        if self.task:
            region.readers[self.task] = None
        return [
            (node, distance)
            for place, node in region.pointers.items()
            if (distance := overlap(span, size, place, self.pointer_size))
        ]

    def _changed(self, region: Region) -> None:
        self._pointers_read.pop(region, None)
        self._copies_made.pop(region, None)
        self._wake(region.readers)

    def _wake(self, readers: dict[Task, None]) -> None:
        for task in readers:
            if not task.queued:
                task.queued = True
                self.queue.append(task)
