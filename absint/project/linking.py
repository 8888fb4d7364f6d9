"""Chooses the files that a function needs, as a linker chooses members of an archive.

A build holds several programs, so its files cannot all be linked at once.
"""

import os
from collections import defaultdict
from collections.abc import Sequence

from absint.frontend import graphs
from absint.frontend.target import Target
from absint.project.units import Unit


class Archive:
    def __init__(self, units: Sequence[Unit]) -> None:
        self._definers: dict[tuple[str, Target], list[Unit]] = defaultdict(list)
        self._imports: dict[str, list[str]] = {}
        for unit in units:
            mentioned = {name for names in unit.uses.values() for name in names}
            self._imports[unit.digest] = sorted(mentioned - (unit.uses.keys() - unit.exports))
            for name in unit.exports:
                self._definers[name, unit.source.options.target].append(unit)

    def link(self, first: Unit) -> list[Unit]:
        """`first` and what it needs. A name with rival definitions stays undefined."""
        members, taken = [first], set(first.exclusive)
        digests = {first.digest}
        for member in members:
            for name in self._imports[member.digest]:
                unit = None if name in taken else self._definer(name, first)
                if unit and unit.digest not in digests and taken.isdisjoint(unit.exclusive):
                    members.append(unit)
                    digests.add(unit.digest)
                    taken |= unit.exclusive
        return members

    def _definer(self, name: str, user: Unit) -> Unit | None:
        definers = self._definers.get((name, user.source.options.target), [])
        rivals = [unit for unit in definers if name in unit.exclusive]
        return None if len(rivals) > 1 else next(iter(rivals or definers), None)


def reachable(entry: str, members: Sequence[Unit]) -> frozenset[tuple[str, str]]:
    """The files and names of all the functions that `entry` may call, and perhaps more."""
    uses: dict[str, list[str]] = defaultdict(list)
    for unit in members:
        for name, used in unit.uses.items():
            uses[name] += used
    found = graphs.reachable(uses, [entry])
    return frozenset(
        (os.path.normpath(unit.homes[name]), name)
        for unit in members
        for name in found & unit.homes.keys()
    )
