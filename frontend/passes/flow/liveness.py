"""Live variables and arrays: those that some path reads before it writes them."""

import heapq
from collections.abc import Callable, Collection, Iterable, Mapping

from absint.frontend.ir.operands import Instruction, Place, reads, writes
from absint.frontend.ir.program import Block, S
from absint.frontend.ir.statements import Terminator, successors
from absint.frontend.order import predecessors
from absint.frontend.passes.flow.graph import edges, last_first
from absint.optimizer.deadline import Deadline

Observed = Mapping[int, Collection[Place]]
"""Places that count as read at the start of a block."""


class Liveness:
    """What is live in the blocks that the entry reaches, as masks: bit `i` is `places[i]`.

    `uses` gives the reads that count. At first only places that cross a block's start have a bit.
    """

    def __init__(
        self,
        blocks: Mapping[int, Block[S]],
        deadline: Deadline,
        observed: Observed | None = None,
        uses: Callable[[Instruction], Iterable[Place]] = reads,
    ) -> None:
        self.places: list[Place] = []
        self.numbers: dict[Place, int] = {}
        self._uses = uses
        exposed: dict[int, int] = {}
        defined: dict[int, set[Place]] = {}
        for label, block in blocks.items():
            deadline.poll()
            early = list(observed.get(label, ())) if observed else []
            known = defined[label] = set()
            for item in block.instructions:
                early += [place for place in uses(item) if place not in known]
                known.update(writes(item))
            exposed[label] = self.mask(early)
        killed = {at: self.known(places) for at, places in defined.items()}
        self.masks = solve_backward(
            blocks, lambda at, after: exposed[at] | after & ~killed[at], deadline
        )

    def mask(self, places: Iterable[Place]) -> int:
        """The mask of these places. One that has no bit yet gets the next."""
        mask = 0
        for place in places:
            if (number := self.numbers.setdefault(place, len(self.places))) == len(self.places):
                self.places.append(place)
            mask |= 1 << number
        return mask

    def known(self, places: Iterable[Place]) -> int:
        """The mask of those that have a bit."""
        return self.mask(filter(self.numbers.__contains__, places))

    def within(self, block: Block[S]) -> list[int]:
        """The mask before each instruction of a block, and then the one after the last."""
        masks = [live := joined(self.masks, block.terminator)]
        for item in reversed(block.instructions):
            masks.append(live := live & ~self.known(writes(item)) | self.mask(self._uses(item)))
        return masks[::-1]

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


def joined(masks: Mapping[int, int], end: Terminator) -> int:
    """The union of the masks of a block's successors."""
    mask = 0
    for target in successors(end):
        mask |= masks[target]
    return mask


def solve_backward(
    blocks: Mapping[int, Block[S]], before: Callable[[int, int], int], deadline: Deadline
) -> dict[int, int]:
    """The least masks with `masks[b] == before(b, the union of its successors' masks)`."""
    order = last_first(blocks)
    rank = {label: position for position, label in enumerate(order)}
    sources = predecessors(edges(blocks))
    masks = dict.fromkeys(order, 0)
    pending = list(range(len(order)))
    queued = set(pending)
    while pending:
        deadline.poll()
        position = heapq.heappop(pending)
        queued.remove(position)
        label = order[position]
        if (mask := before(label, joined(masks, blocks[label].terminator))) != masks[label]:
            masks[label] = mask
            for source in sources[label]:
                if source in rank and rank[source] not in queued:
                    queued.add(rank[source])
                    heapq.heappush(pending, rank[source])
    return masks
