"""Orders, components and dominators of random graphs, against their definitions."""

from hypothesis import given, settings
from hypothesis import strategies as st

from absint.frontend.graphs import dominators, on_cycles, reachable, strong_components
from absint.frontend.order import components, nodes, predecessors, weak_topological_order

quick = settings(derandomize=True, deadline=None, database=None, max_examples=60)
GRAPHS = st.lists(st.lists(st.integers(0, 6), max_size=3), min_size=7, max_size=7).map(
    lambda targets: dict(enumerate(targets))
)


def closure(graph, roots, avoided=None):
    found = set(roots) - {avoided}
    for _ in graph:
        found |= {target for node in found for target in graph[node]} - {avoided}
    return found


@quick
@given(GRAPHS)
def test_every_backward_edge_of_a_weak_topological_order_goes_to_an_enclosing_head(graph):
    order = weak_topological_order(0, graph.__getitem__)
    rank = {node: position for position, node in enumerate(nodes(order))}
    assert sorted(nodes(order)) == sorted(closure(graph, [0]))
    inside = {loop.head: set(nodes([loop])) for loop in components(order)}
    for node in rank:
        assert all(rank[node] < rank[to] or node in inside[to] for to in graph[node])
    assert all(head in closure(graph, graph[head]) for head in inside)


@quick
@given(GRAPHS, st.sets(st.integers(0, 6)))
def test_reachability_components_and_dominators(graph, roots):
    assert reachable(graph, roots) == closure(graph, roots)
    assert reachable(graph, roots, backwards=True) == closure(predecessors(graph), roots)
    assert on_cycles(graph) == {node for node in graph if node in closure(graph, graph[node])}
    seen = set()
    for group in strong_components(graph, graph.__getitem__):
        after = closure(graph, group[:1])
        assert set(group) == {node for node in after if group[0] in closure(graph, [node])}
        assert after <= (seen := seen | set(group))
    parents, reached = dominators(predecessors(graph), 0), closure(graph, [0])
    assert parents.keys() == reached
    for node in reached - {0}:
        above = {other for other in reached if node not in closure(graph, [0], other)} - {node}
        assert parents[node] in above
        assert all(parents[node] not in closure(graph, [0], other) for other in above)
