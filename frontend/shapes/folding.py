"""Abstraction of a heap: objects that have one owner are folded into summaries."""

from collections import Counter
from dataclasses import dataclass, field

from absint.frontend.ir.expressions import Object, Storage
from absint.frontend.ir.types import ArrayShape, FloatType, IntType
from absint.frontend.shapes.grammars import (
    SIZE,
    Field,
    Grammar,
    Kind,
    Kinds,
    Role,
    Rule,
    grafted,
    pruned,
    united,
)
from absint.frontend.shapes.heaps import Heap, Single, Summary, links, node_of
from absint.frontend.shapes.values import (
    Cell,
    Mark,
    Number,
    Pointer,
    UnsupportedError,
    bounds,
    coalesced,
)

_MOST_BYTES = 256  # that are remembered of one record
_SMALL_VARIABLE = 96
_MOST_NODES = 20
_MOST_KINDS = 300
Record = Object | int | None
"""A variable, or all heap objects of one size, or all whose size varies."""


@dataclass(slots=True)
class Usage:
    """What has been learnt of the program's records.

    `read` and `backward` only guide what is forgotten and folded, so no proof rests on them.
    """

    read: dict[Record, dict[int, int]] = field(default_factory=dict)  # bytes, with their ranks
    backward: set[tuple[Record, int]] = field(default_factory=set)
    confining: set[Object] = field(default_factory=set)  # pointers may remember their members
    _bytes: int = 0

    def __len__(self) -> int:
        return self._bytes + len(self.backward) + len(self.confining)

    def note(self, node: Single, start: int, stop: int) -> None:
        if _is_small(node) or _is_buffer(node):
            return
        read = self.read.setdefault(_record(node), {})
        for at in range(start, min(stop, start + _MOST_BYTES)):
            if at not in read and len(read) < _MOST_BYTES:
                read[at] = self._bytes
                self._bytes += 1


def _is_buffer(node: Single) -> bool:
    """Whether it is an array of numbers, whose elements would make too many cases."""
    shape = node.site.shape
    while isinstance(shape, ArrayShape):
        shape = shape.element
    is_array = shape is not node.site.shape or not isinstance(node.size, int)
    return is_array and isinstance(shape, IntType | FloatType)


def _is_small(node: Single) -> bool:
    """Whether it is a variable of which all is worth remembering."""
    size = node.site.size
    is_variable = node.site.storage is not Storage.HEAP
    return is_variable and size is not None and size <= _SMALL_VARIABLE and not _is_buffer(node)


def _record(node: Single) -> Record:
    if node.site.storage is not Storage.HEAP:
        return node.site
    return node.size if isinstance(node.size, int) else None


def fold(heap: Heap, usage: Usage) -> list[Object]:
    """Abstracts the heap in place. Returns the sites of the objects that nothing leads to."""
    for number, node in heap.nodes.items():
        if isinstance(node, Single):
            heap.nodes[number] = _without_members(heap, _essentials(node, usage), usage)
    order, lost = heap.reached(heap.names.values()), []
    for number in [number for number in heap.nodes if number not in order]:
        node = heap.nodes.pop(number)
        kinds = () if isinstance(node, Single) else pruned(node.grammar, node.roots)
        lost += [node.site] if isinstance(node, Single) else [kind.site for kind in kinds]
    for number in order:
        if isinstance(node := heap.nodes[number], Summary):
            heap.nodes[number] = node._replace(grammar=pruned(node.grammar, node.roots))
        else:
            _find_backward(heap, number, node, usage)
    for number in order:
        _point_to_last(heap, number, usage)
    folder = _Folder(heap, usage)
    while [number for number in reversed(order) if number in heap.nodes and folder.step(number)]:
        pass
    nodes = heap.nodes.values()
    dynamic = [n for n in nodes if isinstance(n, Summary) or n.site.storage is Storage.HEAP]
    if len(dynamic) > _MOST_NODES:
        raise UnsupportedError("objects with several owners")
    if any(isinstance(node, Summary) and len(node.grammar) > _MOST_KINDS for node in dynamic):
        raise UnsupportedError("too many kinds of objects")
    return lost


def _essentials(node: Single, usage: Usage) -> Single:
    """Without the values that no statement has read so far. A variable keeps its pointers."""
    record, cells = _record(node), []
    is_variable = node.site.storage is not Storage.HEAP
    if _is_small(node):
        return node
    for start, stop, value in node.cells:
        if isinstance(value, Mark):
            parts = [(at, at + 1) for at in usage.read.get(record, ()) if start <= at < stop]
        else:
            kept = start in usage.read.get(record, ()) or (is_variable and type(value) is Pointer)
            parts = [(start, stop)] if kept else []
        for low, high in sorted(parts):
            cells += [Cell(start, low, Mark.UNKNOWN)] if is_variable and start < low else []
            cells.append(Cell(low, high, value))
            start = high
        cells += [Cell(start, stop, Mark.UNKNOWN)] if is_variable and start < stop else []
    return Single(node.site, node.size, coalesced(tuple(cells)))


def _without_members(heap: Heap, node: Single, usage: Usage) -> Single:
    """A link in a grammar has no member, so its target's site is marked instead."""
    if node.site.storage is not Storage.HEAP:
        return node
    cells = []
    for cell in node.cells:
        value = cell.value
        if isinstance(value, Pointer) and value.member:
            usage.confining.update(heap.sites(value))
            value = value._replace(member=None)
        cells.append(Cell(cell.start, cell.stop, value))
    return Single(node.site, node.size, tuple(cells))


def _find_backward(heap: Heap, number: int, node: Single, usage: Usage) -> None:
    """Of two fields by which objects point to each other, the one read later leads back."""
    for cell in node.cells:
        target = node_of(cell.value)
        if target is not None and target != number:
            other = heap.nodes[target]
            for back in other.cells if isinstance(other, Single) else ():
                if isinstance(other, Single) and node_of(back.value) == number:
                    pair = (_record(node), cell.start), (_record(other), back.start)
                    first, second = (usage.read.get(r, {}).get(at, -1) for r, at in pair)
                    if 0 <= first < second and pair[0] not in usage.backward:
                        usage.backward.add(pair[1])


class _Folder:
    def __init__(self, heap: Heap, usage: Usage) -> None:
        self._heap = heap
        self._usage = usage
        self._count()

    def _count(self) -> None:
        heap = self._heap
        pointers = [value for value in heap.names.values() if isinstance(value, Pointer)]
        pointers += (link for node in heap.nodes.values() for link in links(node))
        self._references = Counter((each.target, each.last) for each in pointers)

    def step(self, number: int) -> bool:
        node = self._heap.nodes[number]
        if isinstance(node, Summary):
            changed = self._extend(number, node)
        else:
            changed = node.site.storage is Storage.HEAP and self._summarise(number, node)
        if changed:
            self._count()
        return changed

    def _owned(self, link: Pointer, number: int, last: bool) -> Summary | None:
        """The summary that only this link of the node leads to, if it points back to no other."""
        target = node_of(link)
        if target is None or target == number or link.last or not isinstance(link.offset, int):
            return None
        below = self._heap.nodes[target]
        if not isinstance(below, Summary) or self._references[target, False] != 1:
            return None
        if owner := below.owner:
            backs = {back.offset for kind in below.roots if (back := kind.find(Role.OWNER))}
            if (owner.target, owner.last) != (number, last) or backs != {owner.offset}:
                return None
        return below

    def _extend(self, number: int, upper: Summary) -> bool:
        """Joins a summary with the one at its exit."""
        link = upper.exit
        if link is None or not (below := self._owned(link, number, True)):
            return False
        if self._references[number, True] != (below.owner is not None):
            return False
        assert isinstance(link.target, int) and isinstance(link.offset, int)
        has_exit = below.exit is not None
        grammar, roots = grafted(upper.grammar, upper.roots, below.roots, link.offset, has_exit)
        grammar = united(grammar, below.grammar.items())
        self._heap.nodes[number] = Summary(grammar, roots, below.exit, upper.owner)
        self._absorb(link.target, number)
        return True

    def _absorb(self, lower: int, upper: int) -> None:
        del self._heap.nodes[lower]
        if self._references[lower, True]:
            self._heap.redirect(lower, lambda pointer: pointer._replace(target=upper))

    def _summarise(self, number: int, node: Single) -> bool:
        """Makes a summary of an object and the summaries that it owns, if one exit is enough."""
        fields: list[Field] = []
        numbers = {} if isinstance(node.size, int) else {SIZE: bounds(node.size)}
        children: dict[int, Kinds] = {}
        owned: dict[int, Summary] = {}
        exits: list[Pointer] = []
        owner = None
        for start, stop, value in node.cells:
            if isinstance(value, Number):
                numbers[start] = bounds(value)
                fields.append(Field(start, stop, Role.NUMBER))
            elif not isinstance(value, Pointer):
                fields.append(Field(start, stop, value))
            elif not isinstance(value.target, int):
                fields.append(Field(start, stop, value if value.offset == 0 else Mark.UNKNOWN))
            elif (
                (_record(node), start) in self._usage.backward
                and owner is None
                and isinstance(value.offset, int)
            ):
                owner = value
                fields.append(Field(start, stop, Role.OWNER, value.offset))
            elif below := self._owned(value, number, False):
                assert isinstance(value.offset, int)
                children[start], owned[value.target] = below.roots, below
                exits += [below.exit] if below.exit else []
                role = Role.PATH if below.exit else Role.CHILD
                fields.append(Field(start, stop, role, value.offset))
            else:
                exits.append(value)
                fields.append(Field(start, stop, Role.EXIT))
        if len(exits) > 1:
            return False
        kind = Kind(node.site, node.size if isinstance(node.size, int) else None, tuple(fields))
        grammar: Grammar = {kind: Rule(numbers, children)}
        for below in owned.values():
            grammar = united(below.grammar, grammar.items())
        exit_ = exits[0] if exits else None
        self._heap.nodes[number] = Summary(grammar, frozenset([kind]), exit_, owner)
        for lower in owned:
            self._absorb(lower, number)
        _point_to_last(self._heap, number, self._usage)
        return True


def _point_to_last(heap: Heap, number: int, usage: Usage) -> None:
    """Where the root holds the exit, lets the link back from there stay right as the tree grows."""
    summary = heap.nodes[number]
    if not isinstance(summary, Summary) or (target := node_of(summary.exit)) is None:
        return
    if not all(kind.find(Role.EXIT) for kind in summary.roots):
        return
    after = heap.nodes[target]
    if isinstance(after, Single):
        cells = (
            Cell(start, stop, value._replace(last=True))
            if isinstance(value, Pointer)
            and value.target == number
            and (_record(after), start) in usage.backward
            else Cell(start, stop, value)
            for start, stop, value in after.cells
        )
        heap.nodes[target] = after._replace(cells=tuple(cells))
    elif after.owner and after.owner.target == number:
        heap.nodes[target] = after._replace(owner=after.owner._replace(last=True))
