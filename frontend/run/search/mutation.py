"""Edits of the inputs of an earlier run. Inputs that an edit leaves open are drawn afresh."""

from random import Random

from absint.frontend.ir.types import IntType
from absint.frontend.run.search.genes import Gene
from absint.frontend.run.search.sampler import Sampler
from absint.frontend.run.state.inputs import FOREVER


def mutate(genes: list[Gene], sampler: Sampler, random: Random) -> list[Gene]:
    genes = list(genes)
    for _ in range(sampler.pick((1, 1, 1, 2, 2, 3))):
        if genes:
            # The last inputs are those that a failed assumption or an early exit turned down.
            late = random.random() < 0.4
            at = len(genes) - 1 - random.randrange(min(3, len(genes)) if late else len(genes))
            sampler.pick(_EDITS)(genes, at, sampler)
    return genes


def _redraw(genes: list[Gene], at: int, sampler: Sampler) -> None:
    gene = genes[at]
    genes[at] = gene._replace(value=sampler.value(gene.place[0], gene.type))


def _nudge(genes: list[Gene], at: int, sampler: Sampler) -> None:
    gene, other = genes[at], sampler.pick(genes)
    if isinstance(gene.type, IntType):
        old, step = gene.value, sampler.pick((1, -1))
        options = (old + step, old + step, old * 2, old // 2, -old, other.value, other.value + step)
        genes[at] = gene._replace(value=sampler.pick((*options, int(not old))))


def _branch_off(genes: list[Gene], at: int, sampler: Sampler) -> None:
    del genes[at + 1 :]
    _redraw(genes, at, sampler)


def _cut(genes: list[Gene], at: int, sampler: Sampler) -> None:
    del genes[at:]


def _hold(genes: list[Gene], at: int, sampler: Sampler) -> None:
    repeat = genes[at].repeat
    options = (
        sampler.length(),
        sampler.length(),
        repeat + 1,
        max(1, repeat - 1),
        2 * repeat,
        1,
        FOREVER,
    )
    genes[at] = genes[at]._replace(repeat=sampler.pick(options))


def _drop(genes: list[Gene], at: int, sampler: Sampler) -> None:
    del genes[at : at + sampler.pick((1, 1, 2, 4))]


def _stutter(genes: list[Gene], at: int, sampler: Sampler) -> None:
    genes[at:at] = genes[at : at + sampler.pick((1, 2, 3, 6))] * sampler.pick((1, 1, 2, 8))


_EDITS = (*(_redraw, _nudge, _branch_off) * 3, _cut, _cut, _hold, _drop, _stutter)
