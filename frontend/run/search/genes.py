"""A run's inputs in a form that survives editing: no occurrence numbers, only their order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from absint.frontend.ir.sites import Calls, Choice, InputSite
from absint.frontend.ir.types import ScalarType
from absint.frontend.run.state.inputs import Oracle


class Gene(NamedTuple):
    place: tuple[InputSite, Calls, int | None]
    type: ScalarType
    value: int
    repeat: int


def genes_of(choices: Iterable[Choice]) -> list[Gene]:
    return [Gene((c.site, c.calls, c.offset), c.type, c.value, c.repeat) for c in choices]


class Guided:
    """Gives each place its genes in order, and then asks another oracle."""

    def __init__(self, genes: Sequence[Gene], then: Oracle) -> None:
        self._then = then
        self._queues: dict[object, list[Gene]] = defaultdict(list)
        for gene in reversed(genes):
            self._queues[gene.place].append(gene)

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        if queue := self._queues.get((site, calls, offset)):
            return queue.pop()[2:]
        return self._then.choose(site, calls, occurrence, type, offset)
