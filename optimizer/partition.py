"""Union-find, for splitting a problem into parts that share no variable."""

from collections.abc import Iterable


class Partition:
    """Classes of integers. Each one is alone until it is joined."""

    def __init__(self) -> None:
        self._parent: dict[int, int] = {}

    def find(self, member: int) -> int:
        parent = self._parent
        root = member
        while root in parent:
            root = parent[root]
        while member != root:
            parent[member], member = root, parent[member]
        return root

    def join(self, members: Iterable[int]) -> None:
        first = None
        for member in members:
            root = self.find(member)
            if first is None:
                first = root
            elif root != first:
                self._parent[root] = first
