"""Assumptions for people to read: a sentence that recurs is given once, with all its places."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

MOST_REPEATS = 3

_PLACED = re.compile(r"(.+?:[0-9]+(?::[0-9]+)?): (.*)", re.DOTALL)
_NAME = re.compile(r"'([\w$]+)'")


@dataclass(frozen=True, slots=True)
class Group:
    sentence: str
    places: tuple[str, ...] = ()  # if it stands for several assumptions


def grouped(assumptions: Iterable[str]) -> list[Group]:
    """Sentences that differ only in one quoted name count as equal. X then stands for the name."""
    kin: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    for assumption in assumptions:
        placed = _PLACED.fullmatch(assumption)
        place, sentence = placed.groups() if placed else ("", assumption)
        name = _NAME.search(sentence) if placed else None
        pattern = _NAME.sub("X", sentence, count=1) if name else sentence
        kin[pattern].append((assumption, place, name[1] if name else ""))
    groups = []
    for pattern, members in kin.items():
        if len(members) <= MOST_REPEATS or not all(place for _, place, _ in members):
            groups += [Group(assumption) for assumption, _, _ in members]
        elif len({name for _, _, name in members}) > 1:
            places = tuple(f"{name} ({place})" for _, place, name in members)
            groups.append(Group(f"{pattern}, where X is:", places))
        else:
            sentence = members[0][0].removeprefix(f"{members[0][1]}: ")
            groups.append(Group(f"{sentence}, at:", tuple(place for _, place, _ in members)))
    return groups
