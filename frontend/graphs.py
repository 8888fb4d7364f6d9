"""Graph algorithms from networkx, with results that do not depend on the order of a set.

Importing networkx takes a quarter of a short run, so it waits until a graph needs it. What every
run must put in order takes the `postorder` on which the weak topological order is built.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeVar

from absint.frontend.order import postorder

if TYPE_CHECKING:
    import networkx

N = TypeVar("N", bound=Hashable)
Successors = Mapping[N, Iterable[N]]
"""A directed graph. A node without successors need not be a key."""


def reachable(graph: Successors[N], roots: Iterable[N], backwards: bool = False) -> set[N]:
    """The roots and all that they lead to, or `backwards` all that leads to them."""
    found = set(roots)
    if not found or found.issuperset(graph if backwards else _targets(graph, found)):
        return found
    import networkx

    digraph = _digraph(graph)
    digraph.add_nodes_from(found)
    layers = networkx.bfs_layers(digraph.reverse(copy=False) if backwards else digraph, list(found))
    return found.union(*layers)


def strong_components(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[list[N]]:
    """The components that the roots reach, successors first, each in reverse postorder."""
    graph = {node: list(successors(node)) for node in postorder(roots, successors)}
    rank = {node: position for position, node in enumerate(graph)}
    if all(rank[target] <= rank[node] for node in graph for target in graph[node]):
        return [[node] for node in graph]
    import networkx

    found = networkx.strongly_connected_components(_digraph(graph))
    groups = [sorted(group, key=rank.__getitem__, reverse=True) for group in found]
    return sorted(groups, key=lambda group: rank[group[0]])


def on_cycles(graph: Successors[N]) -> set[N]:
    """The nodes that lead back to themselves."""
    groups = strong_components(graph, lambda node: graph.get(node, ()))
    return {n for group in groups for n in group if len(group) > 1 or n in graph.get(n, ())}


def dominators(predecessors: Successors[N], root: N) -> dict[N, N]:
    """The immediate dominator of each node that the root reaches, and the root for itself."""
    import networkx

    digraph = _digraph({root: (), **predecessors}).reverse(copy=False)
    return {**networkx.immediate_dominators(digraph, root), root: root}


def _targets(graph: Successors[N], nodes: Iterable[N]) -> Iterable[N]:
    return (target for node in nodes for target in graph.get(node, ()))


def _digraph(graph: Successors[N]) -> "networkx.DiGraph[N]":
    import networkx

    digraph: networkx.DiGraph[N] = networkx.DiGraph()
    digraph.add_nodes_from(graph)
    digraph.add_edges_from((node, target) for node in graph for target in graph[node])
    return digraph
