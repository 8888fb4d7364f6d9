"""Random inputs. Each site keeps one profile for a whole run, as in swarm testing."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from absint.frontend.ir.sites import Calls, InputSite
from absint.frontend.ir.types import FloatType, IntType, ScalarType
from absint.frontend.run.search.constants import Constants
from absint.frontend.run.state.floats import FORMATS, to_bits
from absint.frontend.run.state.inputs import FOREVER

T = TypeVar("T")
Distribution = Callable[[InputSite, IntType], int]
_NUDGES = (0, 0, 0, 0, 1, -1, 1, -1, 2, -2)
_SPECIAL_FLOATS = (-0.0, 0.5, 1e-40, 1e-310, 3e38, 1e308, math.inf, math.nan)
_INT = IntType(32, True)


@dataclass(frozen=True, slots=True)
class _SiteProfile:
    distribution: Distribution
    favourite: int
    bias: float  # the chance of giving the favourite
    bursts: bool  # whether a value is held for many occurrences


class Sampler:
    def __init__(self, constants: Constants, random: Random) -> None:
        self._constants = constants
        self._random = random.random
        self._bits = random.getrandbits
        self._distributions: tuple[Distribution, ...] = (
            *(self._bit, self._small, self._compared, self._proven, self._edge) * 2,
            *(self._between,) * 2,
            *(self._constant, self._extreme, self._related, self._any_magnitude, self._modest),
        )
        self._proven_values: dict[InputSite, list[int]] = defaultdict(list)
        self.start_run()

    def start_run(self, earlier: Sequence[int] = ()) -> None:
        """Starts a run, of which these values are already given."""
        self._profiles: dict[InputSite, _SiteProfile] = {}
        self._earlier = [0, *earlier]
        self._run_distribution = self.pick((*self._distributions, *(self._mixed,) * 3))
        self._sharing_chance = self.pick((0.0, 0.7, 1.0))
        self._repeating_chance = self.pick((0.0, 0.0, 0.3, 0.3, 0.7, 1.0))

    def reward(self, site: InputSite, value: int) -> None:
        """Notes that the value took part in a run that reached something new."""
        if value not in (values := self._proven_values[site]):
            values.append(value)
            del values[:-32]

    def pick(self, options: Sequence[T]) -> T:
        return options[int(self._random() * len(options))]

    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        profile = self._profiles.get(site) or self._new_profile(site, type)
        if profile.bias == 1:
            return profile.favourite, FOREVER
        if self._random() < profile.bias:
            return profile.favourite, self.length() if profile.bursts else 1
        return self.value(site, type, profile.distribution), 1

    def value(self, site: InputSite, type: ScalarType, source: Distribution | None = None) -> int:
        if isinstance(type, IntType):
            value = (source or self._mixed)(site, type)
            self._earlier.append(value)
            return value
        if isinstance(type, FloatType):
            return to_bits(self._float(site), type.size) if type.size in FORMATS else 0
        return int(self._random() < 0.8)

    def length(self) -> int:
        """How long to hold a value: loops often care about the program's own constants."""
        if self._random() < 0.4:
            return max(1, abs(self.pick(self._constants.integers)) + self.pick(_NUDGES))
        return 1 + self._bits(self.pick((1, 2, 3, 4, 5, 7, 10, 20, 33)))

    def _new_profile(self, site: InputSite, type: ScalarType) -> _SiteProfile:
        if self._constants.compared_with(site) == [0] and self._random() < 0.6:
            distribution: Distribution = self._bit
        elif self._random() < self._sharing_chance:
            distribution = self._run_distribution
        else:
            distribution = self.pick((*self._distributions, self._mixed))
        bias = self.pick((1, 1, 0.97, 0.8, 0.5)) if self._random() < self._repeating_chance else 0
        favourite = self.value(site, type, distribution) if bias else 0
        profile = self._profiles[site] = _SiteProfile(distribution, favourite, bias, bias == 0.5)
        return profile

    def _float(self, site: InputSite) -> float:
        number = self.pick(
            (
                self.pick(self._constants.floats) * self.pick((1, 1, 1.001, 0.999, 2)),
                self.pick(_SPECIAL_FLOATS),
                float(self._mixed(site, _INT)),
                self._random(),
            )
        )
        return -number if self._random() < 0.25 else number

    def _mixed(self, site: InputSite, type: IntType) -> int:
        return self.pick(self._distributions)(site, type)

    def _bit(self, site: InputSite, type: IntType) -> int:
        return self._bits(1)

    def _small(self, site: InputSite, type: IntType) -> int:
        return self.pick((-2, -1, 0, 0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 7, 8, 10))

    def _modest(self, site: InputSite, type: IntType) -> int:
        return self._bits(self.pick((4, 5, 6, 8)))

    def _compared(self, site: InputSite, type: IntType) -> int:
        constants = self._constants.compared_with(site) or self._constants.integers
        return self.pick(constants) + self.pick(_NUDGES)

    def _between(self, site: InputSite, type: IntType) -> int:
        constants = self._constants.compared_with(site) or self._constants.integers
        low, high = sorted((self.pick(constants), self.pick(constants)))
        return low + self._bits(type.bits + 8) % (high - low + 1)

    def _constant(self, site: InputSite, type: IntType) -> int:
        value = self.pick(self._constants.integers) + self.pick(_NUDGES)
        return -value if self._random() < 0.1 else value

    def _proven(self, site: InputSite, type: IntType) -> int:
        values = self._proven_values[site]
        return self.pick(values) if values else self._compared(site, type)

    def _edge(self, site: InputSite, type: IntType) -> int:
        return self.pick((0, 0, 1, -1, type.low, type.high, type.high))

    def _extreme(self, site: InputSite, type: IntType) -> int:
        edges = (type.low, type.high, type.low, type.high, type.high // 2, type.low // 2)
        return max(type.low, min(type.high, self.pick(edges) + self.pick(_NUDGES)))

    def _related(self, site: InputSite, type: IntType) -> int:
        one, other = self.pick(self._earlier[-8:]), self.pick(self._earlier[-8:])
        related = self.pick((one, one, one, -one, one + other, one - other))
        return type.wrap(related + self.pick(_NUDGES))

    def _any_magnitude(self, site: InputSite, type: IntType) -> int:
        value = self._bits(min(type.bits, 1 + int(self._random() * type.bits * 1.3)))
        return -value if type.signed and self._random() < 0.4 else value
