"""Chooses which of the runs that were cut short to repeat with more fuel."""

from absint.frontend.run.search.genes import Gene
from absint.frontend.run.search.sampler import Sampler
from absint.frontend.run.state.inputs import FOREVER

IDENTIFYING_GENES = 16


class Unfinished:
    """Prefers small inputs, since they tend to bound the length of the run."""

    def __init__(self) -> None:
        self._best: tuple[int, list[Gene], int] | None = None
        self._tried: dict[tuple[int, ...], int] = {}  # how often, by the first values
        self._taken = 0

    def offer(self, genes: list[Gene], fuel: int) -> None:
        key = _key(genes)
        rank = max(map(abs, key), default=0).bit_length() + 8 * self._tried.get(key, 0)
        if self._best is None or rank < self._best[0]:
            self._best = (rank, genes, fuel)

    def take(self, sampler: Sampler) -> tuple[list[Gene], int] | None:
        """Inputs and fuel. The fuel follows the ruler sequence, so longer runs are rarer."""
        if self._best is None:
            return None
        (_, genes, fuel), self._best = self._best, None
        tries = self._tried[_key(genes)] = self._tried.get(_key(genes), 0) + 1
        self._taken += 1
        factor = max((self._taken & -self._taken) ** 3, 8**tries) ** 0.5
        if sampler.pick((True, False)):
            genes = _steadied(genes[: sampler.pick((len(genes), len(genes) // 2 + 1))])
        return genes, int(4 * fuel * min(factor, 1e6))


def _key(genes: list[Gene]) -> tuple[int, ...]:
    return tuple(gene.value for gene in genes[:IDENTIFYING_GENES])


def _steadied(genes: list[Gene]) -> list[Gene]:
    """Each place keeps its last value for ever, which lets loops be accelerated."""
    return [gene._replace(repeat=FOREVER) for gene in {g.place: g for g in genes}.values()]
