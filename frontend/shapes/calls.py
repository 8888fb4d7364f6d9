"""Splits a heap at a call into the callee's part and the rest, and puts the two together again.

The local heaps and cutpoints of Rinetzky, Bauer, Reps, Sagiv and Wilhelm (POPL 2005).
"""

from dataclasses import dataclass

from absint.frontend.shapes.heaps import Heap, Name, links, mapped, node_of
from absint.frontend.shapes.values import Pointer, Value


@dataclass(frozen=True, slots=True)
class Frame:
    """What a callee cannot reach. `held` numbers the nodes of the callee's that it points to."""

    heap: Heap
    held: dict[tuple[object, bool], int]

    def resumed(self, final: Heap) -> tuple[Heap, Value | None]:
        """The caller's heap and the result, once the callee has left this heap."""
        shift = self.heap.unused

        def moved(value: Value) -> Value:
            if isinstance(value, Pointer) and isinstance(value.target, int):
                return value._replace(target=value.target + shift)
            return value

        def found(value: Value) -> Value:
            if isinstance(value, Pointer) and (value.target, value.last) in self.held:
                now = moved(final.names[self.held[value.target, value.last]])
                assert isinstance(now, Pointer)
                is_live = isinstance(now.target, int)
                return value._replace(target=now.target, last=now.last) if is_live else now
            return value

        heap = self.heap.copy()
        if self.held:
            heap.change(found)
        heap.nodes |= {number + shift: mapped(node, moved) for number, node in final.nodes.items()}
        heap.names |= {n: moved(v) for n, v in final.names.items() if not isinstance(n, int)}
        heap.unused += final.unused
        return heap, heap.names.pop(None, None)


def split(heap: Heap, passed: dict[Name, Value]) -> tuple[Frame, Heap]:
    """`passed` has the callee's parameters and globals, which the heap no longer names."""
    ranks = heap.reached(passed.values())
    rest = {number: node for number, node in heap.nodes.items() if number not in ranks}
    pointers = [*heap.names.values(), *(link for node in rest.values() for link in links(node))]
    cutpoints = {
        (number, pointer.last)
        for pointer in pointers
        if isinstance(pointer, Pointer) and (number := node_of(pointer)) in ranks
        if number is not None
    }
    ordered = sorted(cutpoints, key=lambda each: (ranks[each[0]], each[1]))
    names = passed | {n: Pointer(number, 0, last) for n, (number, last) in enumerate(ordered)}
    local = Heap(names, {number: heap.nodes[number] for number in ranks}, heap.unused)
    held: dict[tuple[object, bool], int] = {each: n for n, each in enumerate(ordered)}
    return Frame(Heap(heap.names, rest, heap.unused), held), local
