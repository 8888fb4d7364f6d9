"""Finds the hints for one cutpoint without reading those of all the others."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

from absint.domains.forms import Form
from absint.frontend.system import Cutpoint
from absint.templates.hints import Atom, Hints, Transfer
from absint.templates.motion import state_variables


class HintIndex:
    """The hints must not change any more. Results keep the order in which they were mined."""

    def __init__(self, hints: Hints) -> None:
        self.hints = hints
        self._atoms = list(hints.atoms.items())
        self._alone: dict[str, list[int]] = defaultdict(list)
        self._together: dict[str, list[int]] = defaultdict(list)
        self._leaving: dict[Cutpoint, list[int]] = defaultdict(list)
        for position, form in enumerate(hints.atoms):
            for name in form.names:
                (self._together if len(form.terms) > 1 else self._alone)[name].append(position)
        for position, transfer in enumerate(hints.transfers):
            self._leaving[transfer.source].append(position)

    def atoms_over(self, names: Collection[str]) -> list[tuple[Form, Atom]]:
        """At least those that mention two of the names, or one and nothing else."""
        # An atom with two of them has one besides the commonest, which may be in every atom.
        rarer = sorted(names, key=lambda name: len(self._together[name]))[:-1]
        positions = {position for name in rarer for position in self._together[name]}
        positions.update(position for name in names for position in self._alone[name])
        return [self._atoms[position] for position in sorted(positions)]

    def transfers_within(self, cutpoints: Collection[Cutpoint]) -> list[Transfer]:
        positions = sorted(position for each in cutpoints for position in self._leaving[each])
        transfers = (self.hints.transfers[position] for position in positions)
        return [transfer for transfer in transfers if transfer.target in cutpoints]

    @cached_property
    def neighbours(self) -> dict[str, dict[str, None]]:
        return self.hints.neighbours()

    @cached_property
    def state_variables(self) -> set[str]:
        return state_variables(self.hints.transfers)
