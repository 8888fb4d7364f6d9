"""Where the lifetimes of automatic objects end.

The code of a C block is a run of consecutive blocks of the graph. Every edge that leaves the run
ends its objects, whether it falls through, breaks, continues or is a `goto`.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from absint.frontend.c.lower.graph import Graph
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import expressions
from absint.frontend.ir.walk import subexpressions


@contextmanager
def extent(out: Graph, is_expression: bool = False) -> Iterator[None]:
    """The objects that are created within end with this block, or this full expression."""
    depth = len(out.open_extents)
    out.open_extent(is_expression)
    try:
        yield
    finally:
        closed = [each for each in out.open_extents[depth:] if each.objects]
        del out.open_extents[depth:]
        for each in closed:
            each.stop = len(out.drafts)
        out.closed_extents += closed
    if closed and isinstance(out.drafts[out.current].terminator, s.Halt):  # it falls through
        out.enter(out.new_block())


def mark_ends(out: Graph) -> None:
    """Puts an `Expire` on each edge that ends an object to which a pointer may be kept."""
    extents = [each for each in (*out.closed_extents, *out.open_extents) if each.objects]
    kept = _kept_addresses(out) if extents else set()
    leaving: dict[tuple[int, int], list[e.Object]] = defaultdict(list)
    for each in extents:
        inside = range(each.start, each.stop or len(out.drafts))
        for source in (each.first, *inside):
            for target in set(s.successors(out.drafts[source].terminator)):
                if target not in inside:
                    leaving[source, target] += each.objects
    for (source, target), objects in leaving.items():
        if not kept.isdisjoint(objects):
            out.split_edge(source, target, s.Expire(tuple(objects)))


def _kept_addresses(out: Graph) -> set[e.Object]:
    """The objects whose address is used other than to access them on the spot."""
    roots: list[e.Expr] = []
    for draft in out.drafts:
        for statement in draft.statements:
            if isinstance(statement, s.Store):
                roots.append(statement.value)
            elif not isinstance(statement, s.Load | s.Copy | s.Fill | s.Clobber | s.Check):
                roots += expressions(statement)
        roots += expressions(draft.terminator)
    parts = (part for root in roots for part in subexpressions(root))
    return {part.object for part in parts if isinstance(part, e.AddressOf)}
