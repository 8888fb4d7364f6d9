"""Which cutpoints can matter to an obligation."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from absint.frontend.system import Cutpoint


def leading_to(
    goals: Iterable[Cutpoint], successors: Mapping[Cutpoint, Iterable[Cutpoint]]
) -> set[Cutpoint]:
    """The goals, and the cutpoints from which a path leads to one."""
    sources = defaultdict(list)
    for source, targets in successors.items():
        for target in targets:
            sources[target].append(source)
    found, pending = set(), list(goals)
    while pending:
        if (cutpoint := pending.pop()) not in found:
            found.add(cutpoint)
            pending += sources[cutpoint]
    return found
