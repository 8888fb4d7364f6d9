"""Live variables and arrays: those that some path reads before it writes them."""

import heapq
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from absint.frontend.ir.operands import Place, reads, writes
from absint.frontend.ir.statements import successors
from absint.frontend.passes.flow.access import Blocks
from absint.frontend.passes.flow.graph import postorder, predecessors
from absint.optimizer.deadline import Deadline

Observed = Mapping[int, Collection[Place]]
"""Places that count as read at the start of a block."""


@dataclass(frozen=True, slots=True)
class Liveness:
    """Sets of places are masks, in which bit `i` stands for `places[i]`."""

    places: tuple[Place, ...]
    numbers: Mapping[Place, int]
    masks: Mapping[int, int]

    def at(self, label: int) -> tuple[Place, ...]:
        """What is live at the start of the block, in one order for all blocks."""
        return self.decode(self.masks[label])

    def is_live(self, place: Place, label: int) -> bool:
        return place in self.numbers and bool(self.masks[label] >> self.numbers[place] & 1)

    def decode(self, mask: int) -> tuple[Place, ...]:
        digits = f"{mask:b}"[::-1]
        found = []
        position = digits.find("1")
        while position >= 0:
            found.append(self.places[position])
            position = digits.find("1", position + 1)
        return tuple(found)


def liveness(blocks: Blocks, deadline: Deadline, observed: Observed | None = None) -> Liveness:
    """Of the blocks that the entry reaches."""
    numbers: dict[Place, int] = {}  # only places that cross a block's start get a bit
    exposed: dict[int, int] = {}
    defined: dict[int, set[Place]] = {}
    for label, block in blocks.items():
        deadline.poll()
        early = list(observed.get(label, ())) if observed else []
        known = defined[label] = set()
        for statement in block.statements:
            early += [place for place in reads(statement) if place not in known]
            known.update(writes(statement))
        early += [place for place in reads(block.terminator) if place not in known]
        exposed[label] = mask_of(numbers.setdefault(place, len(numbers)) for place in early)
    killed = {
        label: mask_of(numbers[place] for place in known if place in numbers)
        for label, known in defined.items()
    }
    masks = solve_backward(blocks, lambda at, after: exposed[at] | after & ~killed[at], deadline)
    return Liveness(tuple(numbers), numbers, masks)


def mask_of(numbers: Iterable[int]) -> int:
    mask = 0
    for number in numbers:
        mask |= 1 << number
    return mask


def solve_backward(
    blocks: Blocks, before: Callable[[int, int], int], deadline: Deadline
) -> dict[int, int]:
    """The least masks with `masks[b] == before(b, the union of its successors' masks)`."""
    order = postorder(blocks)
    rank = {label: position for position, label in enumerate(order)}
    sources = predecessors(blocks)
    masks = dict.fromkeys(order, 0)
    pending = list(range(len(order)))
    queued = set(pending)
    while pending:
        deadline.poll()
        position = heapq.heappop(pending)
        queued.remove(position)
        label = order[position]
        after = 0
        for target in successors(blocks[label].terminator):
            after |= masks[target]
        if (mask := before(label, after)) != masks[label]:
            masks[label] = mask
            for source in sources[label]:
                if source in rank and rank[source] not in queued:
                    queued.add(rank[source])
                    heapq.heappush(pending, rank[source])
    return masks
