"""A symbolic heap: single objects, summaries of trees of objects, and the variables."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from absint.frontend.ir.expressions import Object, Var
from absint.frontend.shapes.grammars import SIZE, Grammar, Kind, Kinds, Role, shortened
from absint.frontend.shapes.values import Cell, Cells, Integer, Mark, Number, Pointer, Value


class Single(NamedTuple):
    """Exactly one live object."""

    site: Object
    size: Integer
    cells: Cells = ()


class Summary(NamedTuple):
    """A tree of one or more live objects. Only the root and the exit's holder can be pointed to."""

    grammar: Grammar
    roots: Kinds
    exit: Pointer | None
    owner: Pointer | None  # where the root's `OWNER` link leads


Node = Single | Summary
Name = Var | Object | int | None
"""A variable, an object's address, the n-th pointer that callers hold, or the result."""


def links(node: Node) -> list[Pointer]:
    """Its pointers to nodes."""
    values = [cell.value for cell in node.cells] if isinstance(node, Single) else node[2:]
    return [value for value in values if type(value) is Pointer and type(value.target) is int]


def node_of(value: Value | None) -> int | None:
    return value.target if type(value) is Pointer and type(value.target) is int else None


def mapped(node: Node, change: Callable[[Value], Value]) -> Node:
    if isinstance(node, Single):
        size = change(node.size)
        assert isinstance(size, int | Number)
        return Single(node.site, size, tuple([Cell(a, b, change(v)) for a, b, v in node.cells]))
    exit_, owner = (end and change(end) for end in (node.exit, node.owner))
    assert isinstance(exit_, Pointer | None) and isinstance(owner, Pointer | None)
    return Summary(node.grammar, node.roots, exit_, owner)


@dataclass(slots=True)
class Heap:
    """Different nodes stand for different objects."""

    names: dict[Name, Value]
    nodes: dict[int, Node]
    unused: int = 0  # no node has this number or a greater one

    def copy(self) -> "Heap":
        return Heap(dict(self.names), dict(self.nodes), self.unused)

    def add(self, node: Node) -> int:
        self.nodes[self.unused] = node
        self.unused += 1
        return self.unused - 1

    def change(self, change: Callable[[Value], Value]) -> None:
        self.names = {name: change(value) for name, value in self.names.items()}
        self.nodes = {number: mapped(node, change) for number, node in self.nodes.items()}

    def redirect(self, number: int, change: Callable[[Pointer], Pointer]) -> None:
        """Changes every pointer to one node."""

        def changed(value: Value) -> Value:
            return change(value) if type(value) is Pointer and value.target == number else value

        self.names = {name: changed(value) for name, value in self.names.items()}
        for each, node in self.nodes.items():
            if any(link.target == number for link in links(node)):
                self.nodes[each] = mapped(node, changed)

    def sites(self, pointer: Pointer) -> list[Object]:
        """Those of the objects that the pointer may lead into, and perhaps more."""
        if not isinstance(pointer.target, int):
            return [pointer.target] if isinstance(pointer.target, Object) else []
        node = self.nodes[pointer.target]
        return [node.site] if isinstance(node, Single) else [kind.site for kind in node.grammar]

    def reached(self, roots: Iterable[Value]) -> dict[int, int]:
        """The nodes that the values lead to, each with its rank in a breadth-first search."""
        ranks: dict[int, int] = {}
        queue = list(roots)
        for value in queue:
            if (number := node_of(value)) is not None and number not in ranks:
                ranks[number] = len(ranks)
                queue += links(self.nodes[number])
        return ranks

    def unfolded(self, number: int, last: bool) -> Iterator["Heap"]:
        """All cases, in each of which the summary's root or last object is a single one."""
        summary = self.nodes[number]
        assert isinstance(summary, Summary)
        for kind in summary.grammar:
            holds_exit = last and kind.find(Role.EXIT)
            if kind in summary.roots and (holds_exit or not last):
                yield self._with_root(number, summary, kind)
            if holds_exit:
                paths = (link for each in summary.grammar if (link := each.find(Role.PATH)))
                for offset in sorted({link.offset for link in paths}):
                    grammar, roots = shortened(summary.grammar, summary.roots, kind, offset)
                    if roots:
                        heap = self.copy()
                        end = heap.add(summary._replace(owner=Pointer(number, 0, True)))
                        heap._split(number, end, Summary(grammar, roots, None, None), kind, offset)
                        yield heap

    def _split(self, number: int, end: int, upper: Summary, kind: Kind, offset: int) -> None:
        """Moves the last object of the summary `number` to the node `end`."""
        self.redirect(number, lambda p: p._replace(target=end, last=False) if p.last else p)
        whole = self.nodes[number]
        assert isinstance(whole, Summary)
        link = kind.find(Role.OWNER)
        owner = Pointer(number, link.offset, True) if link else None
        self.nodes[number] = upper._replace(exit=Pointer(end, offset), owner=whole.owner)
        self._expand(end, whole._replace(owner=owner), kind)

    def _with_root(self, number: int, summary: Summary, kind: Kind) -> "Heap":
        heap = self.copy()
        end = heap._expand(number, summary, kind)
        if summary.exit:
            heap.redirect(
                number, lambda p: p._replace(target=end, last=end != number) if p.last else p
            )
        return heap

    def _expand(self, number: int, summary: Summary, kind: Kind) -> int:
        """Puts a root of this kind at `number`. Returns the node that now has the exit."""
        rule, end, cells = summary.grammar[kind], number, []
        for start, stop, label, offset in kind.fields:
            value: Value | None
            if label is Role.NUMBER:
                value = Number(*rule.numbers[start])
            elif label is Role.EXIT or label is Role.OWNER:
                value = summary.exit if label is Role.EXIT else summary.owner
            elif isinstance(label, Role):
                kinds = rule.children[start]
                backs = {link.offset for each in kinds if (link := each.find(Role.OWNER))}
                owner = Pointer(number, _one_of(backs)) if backs else None
                exit_ = summary.exit if label is Role.PATH else None
                child = self.add(Summary(summary.grammar, kinds, exit_, owner))
                value, end = Pointer(child, offset), child if exit_ else end
            else:
                value = label
            cells.append(Cell(start, stop, Mark.UNKNOWN if value is None else value))
        size = Number(*rule.numbers[SIZE]) if kind.size is None else kind.size
        self.nodes[number] = Single(kind.site, size, tuple(cells))
        return end


def _one_of(offsets: set[int]) -> Integer:
    return min(offsets) if len(offsets) == 1 else Number(min(offsets), max(offsets))
