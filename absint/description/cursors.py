"""Groups of pointers into one array. A template sees each as its distance from one anchor."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

from absint.domains.forms import Form
from absint.frontend.ir.paths import AccessPath, Distance
from absint.frontend.ir.sites import SourceType
from absint.optimizer.linear import Number


@dataclass(frozen=True, eq=False)
class _Group:
    targets: Mapping[AccessPath, SourceType]
    anchor: AccessPath
    unit: int

    def distance(self, pointer: AccessPath, base: AccessPath) -> Distance:
        target = self.targets[pointer]
        typed = target.size == self.unit and target.is_compatible(self.targets[base])
        chars = target.is_char, self.targets[base].is_char
        return Distance(pointer, base, self.unit, typed and not target.is_void, chars=chars)


class Cursors:
    def __init__(self) -> None:
        self.distances: dict[str, Distance] = {}  # from the anchors, by their text
        self._groups: dict[str, tuple[_Group, AccessPath]] = {}  # by the pointer's text

    def add(
        self, targets: Mapping[AccessPath, SourceType], anchor: AccessPath, unit: int
    ) -> dict[AccessPath, str]:
        """Takes the pointers of a group with what they point to. Gives their distances' texts."""
        group = _Group(targets, anchor, unit)
        self._groups |= {path.text: (group, path) for path in targets}
        found = {path: group.distance(path, anchor) for path in targets if path != anchor}
        self.distances |= {distance.text: distance for distance in found.values()}
        return {path: distance.text for path, distance in found.items()}

    def between(self, one: str, other: str) -> Distance | None:
        """The difference of two distances, if they have one anchor."""
        first, second = self.distances.get(one), self.distances.get(other)
        if first is None or second is None or first.base != second.base:
            return None
        return self._groups[first.pointer.text][0].distance(first.pointer, second.pointer)

    def weight(self, form: Form) -> int:
        """How many operands it takes to write the form."""
        pointers = [name for name in form.names if name in self.distances]
        pairs = [(k, m) for (p, k), (q, m) in combinations(form.terms, 2) if self.between(p, q)]
        cancelled = 2 * any(k == -m for k, m in pairs)
        return sum(abs(int(k)) for _, k in form.terms) + len(pointers) - cancelled

    def combination(self, pointers: Mapping[str, Number]) -> dict[str, Number] | None:
        """A sum of pointers as one of distances. None unless each group's factors add up to 0."""
        if not self._groups.keys() >= pointers.keys():
            return None
        totals: Counter[_Group] = Counter()
        found = {}
        for name, k in pointers.items():
            group, path = self._groups[name]
            totals[group] += int(k)
            if path != group.anchor:
                found[group.distance(path, group.anchor).text] = k
        return None if any(totals.values()) else found

    def __contains__(self, pointer: str) -> bool:
        return pointer in self._groups
