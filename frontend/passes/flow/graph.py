"""The shape of a control-flow graph, and tidying it."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace

from absint.frontend.ir.program import ENTRY, Block, FlatProgram
from absint.frontend.ir.statements import Branch, Jump, Terminator, successors
from absint.frontend.order import Component, nodes, weak_topological_order
from absint.frontend.passes.flow.access import Blocks, FlatBlock, invoked
from absint.optimizer.deadline import Deadline

Order = tuple[int | Component[int], ...]


def block_order(blocks: Blocks) -> Order:
    return weak_topological_order(ENTRY, lambda label: successors(blocks[label].terminator))


def members(loop: Component[int]) -> list[int]:
    return [loop.head, *nodes(loop.body)]


def postorder(blocks: Blocks) -> list[int]:
    return depth_first(ENTRY, lambda label: successors(blocks[label].terminator))


def depth_first(root: int, following: Callable[[int], Iterable[int]]) -> list[int]:
    """The nodes that `root` reaches, each when its search ends."""
    finished = []
    seen = {root}
    path = [(root, iter(following(root)))]
    while path:
        for node in path[-1][1]:
            if node not in seen:
                seen.add(node)
                path.append((node, iter(following(node))))
                break
        else:
            finished.append(path.pop()[0])
    return finished


def predecessors(blocks: Blocks) -> dict[int, list[int]]:
    sources: dict[int, list[int]] = {label: [] for label in blocks}
    for label, block in blocks.items():
        for target in successors(block.terminator):
            sources[target].append(label)
    return sources


def dominators(
    root: int, sources: Mapping[int, Iterable[int]], deadline: Deadline
) -> dict[int, int]:
    """Immediate dominators (Cooper, Harvey and Kennedy, "A simple, fast dominance algorithm")."""
    following: dict[int, list[int]] = defaultdict(list)
    for node, earlier in sources.items():
        for source in earlier:
            following[source].append(node)
    order = depth_first(root, following.__getitem__)
    rank = {node: position for position, node in enumerate(order)}
    parents = {root: root}
    changed = True
    while changed:
        changed = False
        for node in reversed(order[:-1]):
            deadline.poll()
            parent, *others = [source for source in sources[node] if source in parents]
            for other in others:
                while parent != other:
                    if rank[parent] < rank[other]:
                        parent = parents[parent]
                    else:
                        other = parents[other]
            changed |= parents.get(node) != parent
            parents[node] = parent
    return parents


def retarget(terminator: Terminator, target: Callable[[int], int]) -> Terminator:
    if isinstance(terminator, Jump):
        return Jump(target(terminator.target))
    if isinstance(terminator, Branch):
        then, otherwise = target(terminator.then), target(terminator.otherwise)
        return Jump(then) if then == otherwise else Branch(terminator.condition, then, otherwise)
    return terminator


def tidy_program(
    program: FlatProgram, deadline: Deadline, pinned: Mapping[str, Container[int]] | None = None
) -> FlatProgram:
    """Tidies every procedure that the start can call, and drops the others."""
    tidied = {}
    pending = [program.start]
    while pending:
        if (name := pending.pop()) not in tidied:
            deadline.poll()
            procedure = program.procedures[name]
            blocks = _tidy(procedure.blocks, pinned[name] if pinned else ())
            tidied[name] = replace(procedure, blocks=blocks)
            pending += invoked(tidied[name])
    return replace(program, procedures={n: tidied[n] for n in program.procedures if n in tidied})


def _tidy(blocks: Blocks, pinned: Container[int]) -> dict[int, FlatBlock]:
    """Threads jumps, drops unreachable blocks and merges straight ones.

    A label that survives names the same point as before. Loop heads and `pinned` blocks survive
    as long as they are reachable.
    """
    return _merge(_thread(blocks, pinned), pinned)


def _thread(blocks: Blocks, pinned: Container[int]) -> dict[int, FlatBlock]:
    forward: dict[int, int] = {}
    threaded: dict[int, FlatBlock] = {}
    for label in postorder(blocks):  # successors first, so that nested empty diamonds collapse
        block = blocks[label]
        end = retarget(block.terminator, lambda target: forward.get(target, target))
        threaded[label] = Block(block.statements, end, block.loop, block.calls)
        if isinstance(end, Jump) and not (block.statements or block.loop or label in pinned):
            forward[label] = end.target
    return {label: threaded[label] for label in reversed(postorder(threaded))}


def _merge(blocks: dict[int, FlatBlock], pinned: Container[int]) -> dict[int, FlatBlock]:
    sources = predecessors(blocks)
    merged: dict[int, FlatBlock] = {}
    absorbed = set()
    for label, block in blocks.items():
        if label in absorbed:
            continue
        statements, end = list(block.statements), block.terminator
        while isinstance(end, Jump) and len(sources[end.target]) == 1:
            following = blocks[end.target]
            if following.loop or end.target in pinned:
                break
            absorbed.add(end.target)
            statements += following.statements
            end = following.terminator
        unchanged = end is block.terminator
        merged[label] = (
            block if unchanged else replace(block, statements=tuple(statements), terminator=end)
        )
    return merged
