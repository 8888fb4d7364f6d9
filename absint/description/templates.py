"""The templates of one point, over its quantities."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from absint.description.places import Places
from absint.domains.forms import Form
from absint.domains.templates import DOMAINS, intervals

LARGE_LOOP = 60
"""Statements. In a larger loop, a hash's variables are left to the ranges of the pre-pass."""


@dataclass(frozen=True)
class Detail:
    """How much an invariant is to say."""

    domain: str
    most_pairs: int
    thorough: bool  # whether to relate what a loop does not write, and what it scrambles
    affine: bool  # whether to add all affine equalities, and the program's own comparisons
    requested: Sequence[Form] = ()  # by the user

    @property
    def relational(self) -> bool:
        return self.domain != "interval"

    def tracked(self, places: Places) -> list[str]:
        small = all(copy.usage.size <= LARGE_LOOP for copy in places.copies)
        left_out = places.scrambled - places.used if self.thorough and small else places.scrambled
        return [text for text in places.varying if text not in left_out]

    def forms(self, places: Places) -> list[Form]:
        names = self.tracked(places)
        relations = self._relations(places, names) if self.relational else ()
        return list(dict.fromkeys([*self.user_forms(places), *intervals(names), *relations]))

    def user_forms(self, places: Places) -> list[Form]:
        return [form for each in self.requested if (form := places.resolved(each)) and form.terms]

    def _relations(self, places: Places, names: list[str]) -> Iterator[Form]:
        def rank(pair: tuple[str, ...]) -> tuple[int, int]:
            idle = sum(name not in places.used for name in pair)
            return idle, sum(name not in places.moving for name in pair)

        names = names[: self.most_pairs]
        pairs = sorted(combinations(names, 2), key=rank)
        if not self.thorough:
            pairs = [pair for pair in pairs if not places.moving.isdisjoint(pair)]
        for pair in islice(pairs, self.most_pairs):
            for form in DOMAINS[self.domain](pair):
                is_sum = all(k > 0 for _, k in form.terms)
                if not (is_sum and places.cursors.between(*pair)):  # that would count the anchor
                    yield form
        if self.domain == "octahedron":
            yield from DOMAINS[self.domain]([name for name in names if name in places.used])
