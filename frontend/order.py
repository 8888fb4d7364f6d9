"""Weak topological orders (Bourdoncle, "Efficient chaotic iteration strategies", 1993)."""

from collections.abc import Callable, Hashable, Iterable, Iterator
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


Order = tuple[N | Component[N], ...]


def weak_topological_order(entry: N, successors: Callable[[N], Iterable[N]]) -> Order[N]:
    """Orders the nodes that `entry` reaches. Recursion goes only as deep as loops nest.

    A node is visited once for each cycle around it. Too many visits raise `RecursionError`.
    """
    allowance = _SPARE_VISITS

    def order(roots: Iterable[N], within: set[N] | None) -> Order[N]:
        def inner(node: N) -> list[N]:
            return [n for n in successors(node) if within is None or n in within]

        nonlocal allowance
        groups = strong_components(roots, inner)
        allowance += _VISITS_PER_NODE * sum(map(len, groups)) if within is None else -len(within)
        if allowance < 0:
            raise RecursionError("cycles nest too deeply")
        items: list[N | Component[N]] = []
        for head, *rest in reversed(groups):
            if rest or head in inner(head):
                members = set(rest)
                items.append(
                    Component(head, order(filter(members.__contains__, inner(head)), members))
                )
            else:
                items.append(head)
        return tuple(items)

    return order([entry], None)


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


def strong_components(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[list[N]]:
    """Tarjan's components, successors first, each starting with the node that was entered first."""
    found: list[list[N]] = []
    stack: list[N] = []
    position: dict[N, int | None] = {}  # on the stack; None once in a component
    lowest: dict[N, int] = {}
    path: list[tuple[N, Iterator[N]]] = []

    def enter(node: N) -> None:
        position[node] = lowest[node] = len(stack)
        stack.append(node)
        path.append((node, iter(successors(node))))

    for root in roots:
        if root not in position:
            enter(root)
        while path:
            node, rest = path[-1]
            for successor in rest:
                if successor not in position:
                    enter(successor)
                    break
                if (seen := position[successor]) is not None:
                    lowest[node] = min(lowest[node], seen)
            else:
                path.pop()
                if lowest[node] == position[node]:
                    found.append(stack[lowest[node] :])
                    del stack[lowest[node] :]
                    position.update(dict.fromkeys(found[-1]))
                else:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
    return found
