"""Weak topological orders (Bourdoncle, "Efficient chaotic iteration strategies", 1993)."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

N = TypeVar("N", bound=Hashable)

_VISITS_PER_NODE = 20
_SPARE_VISITS = 120_000


@dataclass(frozen=True, slots=True)
class Component(Generic[N]):
    """Every cycle passes through the head of a component that contains it."""

    head: N
    body: "tuple[N | Component[N], ...]"

    @property
    def members(self) -> list[N]:
        return [self.head, *nodes(self.body)]


Order = tuple[N | Component[N], ...]


def weak_topological_order(entry: N, successors: Callable[[N], Iterable[N]]) -> Order[N]:
    """Orders the nodes that `entry` reaches. Recursion goes only as deep as loops nest.

    A node is visited once for each cycle around it. Too many visits raise `RecursionError`.
    """
    following: dict[N, list[N]] = {}
    reached = postorder([entry], lambda node: following.setdefault(node, list(successors(node))))
    sources = predecessors(following)
    allowance = _SPARE_VISITS + _VISITS_PER_NODE * len(reached)

    def order(finished: list[N]) -> Order[N]:
        """In reverse postorder, all that is left and leads to a node is its component."""
        nonlocal allowance
        left = set(finished)
        items: list[N | Component[N]] = []
        for head in filter(left.__contains__, reversed(finished)):
            if left.isdisjoint(sources[head]):
                left.remove(head)
                items.append(head)
                continue
            members = set(postorder([head], lambda node: left.intersection(sources[node])))
            left.difference_update(members)
            allowance -= len(members) - 1
            if allowance < 0:
                raise RecursionError("cycles nest too deeply")
            items.append(Component(head, order(body(head, members))))
        return tuple(items)

    def body(head: N, members: set[N]) -> list[N]:
        return postorder([head], lambda node: filter(members.__contains__, following[node]))[:-1]

    return order(reached)


def predecessors(graph: Mapping[N, Iterable[N]]) -> dict[N, list[N]]:
    """The graph with its edges turned round."""
    sources: dict[N, list[N]] = {node: [] for node in graph}
    for node, targets in graph.items():
        for target in targets:
            sources[target].append(node)
    return sources


def nodes(items: Iterable[N | Component[N]]) -> Iterator[N]:
    """All nodes of an order, heads before their bodies."""
    for item in items:
        if isinstance(item, Component):
            yield item.head
            yield from nodes(cast(Order[N], item.body))
        else:
            yield item


def components(items: Iterable[N | Component[N]]) -> Iterator[Component[N]]:
    """All components of an order, outer before inner."""
    for item in items:
        if isinstance(item, Component):
            yield item
            yield from components(cast(Order[N], item.body))


def postorder(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[N]:
    """The nodes that the roots reach, each when its search ends. Asks once for its successors."""
    finished: list[N] = []
    seen: set[N] = set()
    path: list[N] = []
    pending = [iter(roots)]
    while pending:
        for node in pending[-1]:
            if node not in seen:
                seen.add(node)
                path.append(node)
                pending.append(iter(successors(node)))
                break
        else:
            pending.pop()
            if path:
                finished.append(path.pop())
    return finished
