"""Pairs today's alarms with a baseline's. Each earlier alarm excuses at most one."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import takewhile
from pathlib import PurePath

from absint.frontend.c.syntax.tokens import TOKEN
from absint.results import Check, Status
from absint.review.fingerprints import expression_of, function_of, statement_of, wording
from absint.review.sources import Sources

_Home = tuple[str, str]
"""The real path of a file, and a function in it."""
_Key = Callable[[Check], Hashable]


def earlier_alarms(
    old: Sequence[Check], new: Sequence[Check], files: Iterable[str], sources: Sources
) -> Iterator[tuple[Check, Check]]:
    """Each alarm of `new` that `old` has, and its counterpart there."""
    paths = {file: os.path.realpath(file) for file in {*files, *(check.file for check in new)}}
    now = _by_home(new, paths)
    before = _by_home(old, _same_files({check.file for check in old}, set(paths.values())))
    _follow_functions(before, now, sources)
    for home in now.keys() & before.keys():
        yield from _within_function(before[home], now[home], sources)


def _by_home(checks: Sequence[Check], paths: dict[str, str]) -> dict[_Home, list[Check]]:
    found = defaultdict(list)
    for check in checks:
        found[paths[check.file], function_of(check)].append(check)
    return dict(found)


def _same_files(earlier: Collection[str], present: set[str]) -> dict[str, str]:
    """The baseline may come from another checkout or folder. The longest common ending decides."""
    paths = {file: os.path.realpath(file) for file in earlier}
    free = defaultdict(list)
    for path in sorted(present - set(paths.values())):
        free[os.path.basename(path)].append(path)
    offers = [
        (_common_ending(file, path), file, path)
        for file in earlier
        if paths[file] not in present
        for path in free[os.path.basename(file)]
    ]
    for _, file, path in sorted(offers, reverse=True):
        if paths[file] not in present and path not in paths.values():
            paths[file] = path
    return paths


def _common_ending(one: str, other: str) -> int:
    pairs = zip(reversed(PurePath(one).parts), reversed(PurePath(other).parts), strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _follow_functions(
    before: dict[_Home, list[Check]], now: dict[_Home, list[Check]], sources: Sources
) -> None:
    """A function that has left its file is one that has appeared with the very same checks."""

    def outline(checks: list[Check]) -> Hashable:
        return tuple(sorted(map(wording, checks)))

    appeared = defaultdict(list)
    for home in sorted(now.keys() - before.keys()):
        appeared[outline(now[home])].append(home)
    for file, function in sorted(before.keys() - now.keys()):
        if not (heirs := appeared.get(outline(before[file, function]))):
            continue
        heir = min(heirs, key=lambda home: home[1] != function)
        if heir[1] == function or function not in TOKEN.findall(sources[file].code):
            heirs.remove(heir)
            before[heir] = before.pop((file, function))


def _within_function(
    old: Sequence[Check], new: Sequence[Check], sources: Sources
) -> Iterator[tuple[Check, Check]]:
    """The closest likeness goes first, so that of several equal alarms the added one is left."""
    left, right = ([c for c in each if c.status is not Status.PROVED] for each in (old, new))
    yield from _pair_off(left, right, lambda c: (c.fingerprint or id(c), c.status))
    yield from _pair_off(left, right, lambda c: (statement_of(c) or id(c), c.status))
    yield from _pair_off(left, right, lambda c: statement_of(c) or id(c))
    # A check that was proved in this very statement cannot take the place of a repaired one.
    proved = {statement_of(c) for c in old if c.status is Status.PROVED} - {None}
    right = [check for check in right if statement_of(check) not in proved]
    ranks = _ranks(old) | _ranks(new)
    yield from _pair_off(left, right, lambda c: (wording(c), c.column, ranks[id(c)]))
    yield from _pair_off(left, right, lambda c: (wording(c), c.column))
    yield from _pair_off(left, right, lambda c: (wording(c), c.status))
    yield from _pair_off(left, right, wording)
    if left and right and not any(check.fingerprint for check in old):  # releases differ in words
        yield from _pair_off(left, right, lambda c: (c.kind, expression_of(c) or id(c)))
    if left and right:
        first = new[0]
        names = sources[first.file].names_in_function((first.line, first.column))
        changed = (_words(old) ^ _words(new)) - (_words(old) & names)
        renamed = set(filter(str.isidentifier, changed))
        yield from _pair_off(left, right, lambda c: _unnamed(wording(c), renamed))


def _pair_off(left: list[Check], right: list[Check], key: _Key) -> Iterator[tuple[Check, Check]]:
    """Takes the pairs with equal keys out of both lists."""
    waiting = defaultdict(list)
    for check in reversed(left):
        waiting[key(check)].append(check)
    pairs = [(check, rivals.pop()) for check in right if (rivals := waiting.get(key(check)))]
    taken = {id(check) for pair in pairs for check in pair}
    left[:], right[:] = ([c for c in each if id(c) not in taken] for each in (left, right))
    return iter(pairs)


def _ranks(checks: Sequence[Check]) -> dict[int, int]:
    """How many checks with the same words precede each."""
    seen: Counter[Hashable] = Counter()
    ranks = {}
    for check in checks:
        ranks[id(check)] = seen[words := wording(check)]
        seen[words] += 1
    return ranks


def _words(checks: Sequence[Check]) -> set[str]:
    return {
        word for check in checks for word in TOKEN.findall(expression_of(check) or check.message)
    }


def _unnamed(words: tuple[str, ...], renamed: set[str]) -> Hashable:
    """With a number for each name that has left the function, or is new to its checks."""
    return tuple(
        words.index(word) if i and word in renamed else word for i, word in enumerate(words)
    )
