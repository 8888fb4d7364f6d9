"""Tree grammars, which describe any number of heap objects that each have one owner.

After forest automata (Habermehl, Holík, Rogalewicz, Šimáček and Vojnar, CAV 2011). The
nonterminals are the kinds of objects, so a program has finitely many.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from absint.domains.values.intervals import Interval, hull
from absint.frontend.ir.expressions import Object
from absint.frontend.shapes.values import Mark, Pointer


class Role(Enum):
    NUMBER = auto()
    CHILD = auto()  # the only pointer to a subtree, apart from that subtree's `OWNER` links
    PATH = auto()  # as `CHILD`, and the subtree holds the exit
    EXIT = auto()  # the one pointer that leaves the tree
    OWNER = auto()  # points back to the object that owns this one


class Field(NamedTuple):
    start: int
    stop: int
    label: Role | int | Pointer | Mark
    offset: int = 0  # into the target of a link


@dataclass(frozen=True, slots=True)
class Kind:
    """What tells objects apart: the site, constants such as tags, and which links are there."""

    site: Object
    size: int | None
    fields: tuple[Field, ...]
    _hash: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_hash", hash((self.site, self.size, self.fields)))

    def __hash__(self) -> int:
        return self._hash

    def find(self, role: Role) -> Field | None:
        return next((each for each in self.fields if each.label is role), None)

    def relabelled(self, old: Field, role: Role, offset: int) -> "Kind":
        new = Field(old.start, old.stop, role, offset)
        return Kind(self.site, self.size, tuple(new if f is old else f for f in self.fields))


Kinds = frozenset[Kind]
SIZE = -1


class Rule(NamedTuple):
    """By the start of each field, what it may hold. `SIZE` stands for the object's size."""

    numbers: dict[int, Interval]
    children: dict[int, Kinds]


Grammar = dict[Kind, Rule]
Join = Callable[[Interval, Interval], Interval]


def united(first: Grammar, rules: Iterable[tuple[Kind, Rule]], join: Join = hull) -> Grammar:
    grammar = dict(first)
    for kind, rule in rules:
        old = grammar.setdefault(kind, rule)
        if old is not rule and old != rule:
            grammar[kind] = Rule(
                {at: join(span, rule.numbers[at]) for at, span in old.numbers.items()},
                {at: kinds | rule.children[at] for at, kinds in old.children.items()},
            )
    return grammar


def pruned(grammar: Grammar, roots: Kinds) -> Grammar:
    """Only the rules that the roots reach."""
    reached, pending = set(roots), list(roots)
    while pending:
        for kinds in grammar[pending.pop()].children.values():
            if not kinds <= reached:
                pending += kinds - reached
                reached |= kinds
    if len(reached) == len(grammar):
        return grammar
    return {kind: rule for kind, rule in grammar.items() if kind in reached}


def grafted(
    grammar: Grammar, roots: Kinds, below: Kinds, offset: int, has_exit: bool
) -> tuple[Grammar, Kinds]:
    """The trees with a subtree from `below` in place of the exit. Its rules are not included."""
    role, names = Role.PATH if has_exit else Role.CHILD, {}
    for kind in grammar:
        if link := kind.find(Role.EXIT):
            names[kind] = kind.relabelled(link, role, offset)
        elif link := kind.find(Role.PATH):
            names[kind] = kind if has_exit else kind.relabelled(link, role, link.offset)
    rules = []
    for kind, rule in grammar.items():
        children = rule.children
        if link := kind.find(Role.EXIT):
            children = children | {link.start: below}
        elif link := kind.find(Role.PATH):
            children = children | {link.start: frozenset(names[k] for k in children[link.start])}
        rules.append((names.get(kind, kind), Rule(rule.numbers, children)))
    return united({}, rules), frozenset(names[kind] for kind in roots)


def shortened(grammar: Grammar, roots: Kinds, last: Kind, offset: int) -> tuple[Grammar, Kinds]:
    """The trees whose exit is in a `last` below the root, with an exit in place of that object.

    Only links with this offset count. No roots are left if there is no such tree.
    """
    paths = {kind: link for kind in grammar if (link := kind.find(Role.PATH))}
    ends = {
        kind: kind.relabelled(link, Role.EXIT, 0)
        for kind, link in paths.items()
        if link.offset == offset and last in grammar[kind].children[link.start]
    }
    above = set[Kind]()

    def leading(kinds: Kinds) -> Kinds:
        return frozenset(ends[kind] for kind in kinds if kind in ends) | (kinds & above)

    while more := {
        kind
        for kind, link in paths.items()
        if kind not in above and leading(grammar[kind].children[link.start])
    }:
        above |= more
    rules = []
    for kind, rule in grammar.items():
        if kind in ends:
            others = {at: some for at, some in rule.children.items() if at != paths[kind].start}
            rules.append((ends[kind], Rule(rule.numbers, others)))
        if kind in above:
            at = paths[kind].start
            children = rule.children | {at: leading(rule.children[at])}
            rules.append((kind, Rule(rule.numbers, children)))
        elif kind not in paths and not kind.find(Role.EXIT):
            rules.append((kind, rule))
    return united({}, rules), leading(roots)
