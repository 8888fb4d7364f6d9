"""Joins heaps that have the same skeleton: the same nodes, links and constants."""

from collections.abc import Hashable
from dataclasses import dataclass

from absint.domains.values.intervals import Interval, hull
from absint.domains.values.strided import FAR
from absint.frontend.shapes.grammars import Join, united
from absint.frontend.shapes.heaps import Heap, Name, Single, Summary, mapped
from absint.frontend.shapes.values import Number, Pointer, Value, bounds

_LARGEST_MEMBER_OFFSET = 256
_MEMBER_ALIGNMENT = 4
_LIMITS = [0, 1, *((1 << bits) - 1 for bits in (7, 8, 15, 16, 31, 32, 63, 64)), FAR]


def widen(old: Interval, new: Interval) -> Interval:
    low, high = old
    if new[0] < low:
        low = next((limit for limit in (1, 0, *(~n for n in _LIMITS)) if limit <= new[0]), -FAR)
    if new[1] > high:
        high = next((limit for limit in _LIMITS if limit >= new[1]), FAR)
    return low, high


@dataclass(slots=True)
class Canonical:
    """A heap whose nodes are numbered by their place in it, with its ranges set apart."""

    skeleton: Hashable
    heap: Heap
    ranges: list[Interval]  # of each `Number`, in the order of `Heap.change`

    @staticmethod
    def of(heap: Heap, order: dict[Name, int]) -> "Canonical":
        """`order` ranks the names, and gets those that it lacks. Every node must be reachable."""
        names = sorted(heap.names, key=lambda name: order.setdefault(name, len(order)))
        ranks = heap.reached(heap.names[name] for name in names)
        ranges: list[Interval] = []

        def blank(value: Value) -> Value:
            if isinstance(value, Number):
                ranges.append(bounds(value))
                return _BLANK
            if not isinstance(value, Pointer):
                return value
            target, offset, last, member = value
            # A pointer to a member is worth a case of its own; a cursor is not.
            if not isinstance(offset, int) or not _is_member(offset):
                ranges.append(bounds(offset))
                offset = _BLANK
            target = ranks[target] if isinstance(target, int) else target
            return Pointer(target, offset, last, member)

        values = {name: blank(heap.names[name]) for name in names}
        nodes = {rank: mapped(heap.nodes[number], blank) for number, rank in ranks.items()}
        outline = (node if isinstance(node, Single) else node[2:] for node in nodes.values())
        skeleton = (tuple(values.items()), tuple(outline))
        return Canonical(skeleton, Heap(values, nodes, len(nodes)), ranges)

    def include(self, other: "Canonical", widening: bool) -> bool:
        """Grows to cover a heap with the same skeleton. Returns whether that changed it."""
        join: Join = widen if widening else hull
        ranges = list(map(join, self.ranges, other.ranges))
        changed, self.ranges = ranges != self.ranges, ranges
        for number, node in self.heap.nodes.items():
            if isinstance(node, Summary) and isinstance(new := other.heap.nodes[number], Summary):
                grammar = united(node.grammar, new.grammar.items(), join)
                if grammar != node.grammar or not new.roots <= node.roots:
                    changed = True
                    roots = node.roots | new.roots
                    self.heap.nodes[number] = node._replace(grammar=grammar, roots=roots)
        return changed

    def instance(self) -> Heap:
        """With new numbers, of which no two are known to be equal."""
        ranges = iter(self.ranges)

        def filled(value: Value) -> Value:
            if isinstance(value, Pointer) and value.offset is _BLANK:
                return value._replace(offset=Number(*next(ranges)))
            return Number(*next(ranges)) if value is _BLANK else value

        heap = self.heap.copy()
        heap.change(filled)
        return heap


_BLANK = Number(-FAR, FAR)


def _is_member(offset: int) -> bool:
    return abs(offset) <= _LARGEST_MEMBER_OFFSET and offset % _MEMBER_ALIGNMENT == 0
