"""Inputs that follow a rule, and edits that reorder the values of one input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from absint.frontend.ir.sites import Calls, InputSite
from absint.frontend.ir.types import FloatType, IntType, ScalarType
from absint.frontend.run import Oracle
from absint.frontend.run.search.genes import Gene
from absint.frontend.run.search.sampler import Sampler
from absint.frontend.run.state.floats import FORMATS, to_bits
from absint.frontend.run.state.inputs import FOREVER

_BEYOND_ANY_TYPE = 1 << 128
_TOP_OF_RAMP = 30_000  # sums of many such values do not overflow


@dataclass(frozen=True, slots=True)
class Ramp:
    """The values `start`, `start + step` and so on. The start is clamped to the type."""

    start: int
    step: int = 0

    def value(self, index: int, type: IntType | FloatType) -> int:
        if isinstance(type, IntType):
            return max(type.low, min(type.high, self.start)) + self.step * index
        number = max(-_TOP_OF_RAMP, min(_TOP_OF_RAMP, self.start)) + self.step * index
        return to_bits(float(number), type.size) if type.size in FORMATS else 0


HIGHEST, LOWEST = Ramp(_BEYOND_ANY_TYPE), Ramp(-_BEYOND_ANY_TYPE)
FALLING, RISING = Ramp(_TOP_OF_RAMP, -1), Ramp(1, 1)


class Patterned:
    """An oracle that follows a ramp at `site`, or else everywhere. Its pointers are valid."""

    def __init__(self, ramp: Ramp, site: InputSite | None = None, rest: Oracle | None = None):
        self._ramp, self._site, self._rest = ramp, site, rest
        self._drawn = 0

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        is_number = isinstance(type, IntType | FloatType)
        if self._rest and not (is_number and site == self._site):
            return self._rest.choose(site, calls, occurrence, type, offset)
        if not isinstance(type, IntType | FloatType):
            return 1, FOREVER
        # The elements of a list all have the same offset, and those of an array one occurrence.
        index = self._drawn if offset is None else occurrence + offset // type.size
        self._drawn += offset is None
        return self._ramp.value(index, type), 1 if self._ramp.step else FOREVER


def rearrange(genes: Sequence[Gene], sampler: Sampler) -> list[Gene]:
    """Edits a stretch of the numbers that one site gave, taken in the order of their offsets."""
    edited, chosen = list(genes), sampler.pick(genes)
    site, type = chosen.place[0], chosen.type
    if not isinstance(type, IntType | FloatType):
        return edited
    alike = [at for at, gene in enumerate(genes) if gene.place[0] == site and gene.type == type]
    alike.sort(key=lambda at: genes[at].place[2] or 0)
    if sampler.pick((True, True, True, False)):
        first, last = sorted(sampler.pick(range(len(alike))) for _ in range(2))
        alike = alike[first : last + 1]
    values = sampler.pick(_REARRANGEMENTS)([genes[at].value for at in alike])
    for at, value in zip(alike, values, strict=True):
        edited[at] = genes[at]._replace(value=value)
    return edited


def stride(genes: Sequence[Gene], sampler: Sampler) -> list[Gene]:
    """Moves one integer by a power of two, so that a climb reaches a limit by bisection."""
    edited, at = list(genes), sampler.pick(range(len(genes)))
    if isinstance(genes[at].type, IntType):
        value = genes[at].value
        step = sampler.pick((1, -1)) << sampler.pick(range(value.bit_length() + 2))
        edited[at] = genes[at]._replace(value=value + step)
    return edited


def _swap_ends(values: list[int]) -> list[int]:
    values[0], values[-1] = values[-1], values[0]
    return values


_REARRANGEMENTS: tuple[Callable[[list[int]], list[int]], ...] = (
    _swap_ends,
    _swap_ends,
    sorted,
    lambda values: sorted(values, reverse=True),
    lambda values: values[::-1],
    lambda values: values[1:] + values[:1],
    lambda values: values[-1:] + values[:-1],
    lambda values: values[:1] * len(values),
)
