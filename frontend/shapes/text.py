"""What the shape analysis needs to know of the program's text."""

from collections import Counter

from absint.frontend.graphs import reachable
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Instruction, expressions, writes
from absint.frontend.ir.program import Function, Program
from absint.frontend.ir.walk import subexpressions
from absint.frontend.order import components, nodes, predecessors
from absint.frontend.passes.flow.graph import block_order, edges
from absint.frontend.passes.flow.liveness import joined, solve_backward
from absint.optimizer.deadline import Deadline

Shared = e.Var | e.Object
_ANY_FUNCTION = "(through a pointer)"


def _parts(item: Instruction) -> list[e.Expr]:
    return [part for root in expressions(item) for part in subexpressions(root)]


def footprints(program: Program) -> dict[str, set[Shared]]:
    """For each function, the globals and writable statics that it or its callees name."""
    globals_ = frozenset(program.globals)
    initial = (part for static in program.statics for each in static.contents
               for part in subexpressions(each.value))  # fmt: skip
    addressed: set[object] = {part.name for part in initial if isinstance(part, e.FunctionAddress)}
    graph: dict[object, set[object]] = {_ANY_FUNCTION: addressed}
    for name, function in program.functions.items():
        named = graph[name] = set()
        for item in (item for block in function.blocks.values() for item in block.instructions):
            parts = _parts(item)
            if isinstance(item, s.Call) and isinstance(item.callee, e.FunctionAddress):
                named.add(item.callee.name)
                del parts[0]
            elif isinstance(item, s.Call):
                named.add(_ANY_FUNCTION)
            named.update(place for place in writes(item) if place in globals_)
            for part in parts:
                if isinstance(part, e.FunctionAddress):
                    addressed.add(part.name)
                elif isinstance(part, e.AddressOf):
                    if part.object.storage is e.Storage.STATIC and not part.object.read_only:
                        named.add(part.object)
                elif isinstance(part, e.Var) and part in globals_:
                    named.add(part)
    graph |= {each: set() for named in graph.values() for each in named if each not in graph}
    return {
        name: {each for each in reachable(graph, [name]) if isinstance(each, e.Var | e.Object)}
        for name in program.functions
    }


class Flow:
    """Where one function's paths meet, and which of its names are live.

    An automatic object counts like a variable if no pointer to it is ever kept.
    """

    def __init__(self, function: Function, globals_: frozenset[e.Var], deadline: Deadline) -> None:
        blocks, order = function.blocks, block_order(function.blocks)
        self.function = function
        self.ranks = {label: rank for rank, label in enumerate(nodes(order))}
        self.heads = {component.head for component in components(order)}
        self.joins = {at for at, some in predecessors(edges(blocks)).items() if len(some) > 1}
        items = [item for block in blocks.values() for item in block.instructions]
        uses = Counter(p.object for i in items for p in _parts(i) if isinstance(p, e.AddressOf))
        uses.subtract(subject for item in items for subject in _accessed(item))
        local: list[Shared] = [each for each in function.objects if each.size and not uses[each]]
        local += function.parameters
        local += (p for i in items for p in writes(i) if isinstance(p, e.Var) and p not in globals_)
        self._bits: dict[object, int] = {
            name: 1 << index for index, name in enumerate(dict.fromkeys(local))
        }
        self._effects = {
            label: [self._effect(item) for item in block.instructions]
            for label, block in blocks.items()
        }
        self._masks = solve_backward(blocks, lambda at, after: self._live(at, 0, after), deadline)

    def dead(self, names: list[object], label: int, index: int) -> list[object]:
        """Those of the names that nothing reads from this instruction on."""
        after = joined(self._masks, self.function.blocks[label].terminator)
        live = self._live(label, index, after)
        return [name for name in names if self._bits.get(name, 0) & ~live]

    def _live(self, label: int, index: int, mask: int) -> int:
        for used, killed in reversed(self._effects[label][index:]):
            mask = mask & ~killed | used
        return mask

    def _effect(self, item: Instruction) -> tuple[int, int]:
        if isinstance(item, s.Marker):
            return 0, 0
        parts, killed = _parts(item), list[object](writes(item))
        match item:
            case s.Store(e.AddressOf(subject), type_, _, None) if type_.size == subject.size:
                killed.append(parts.pop(0).object)  # type: ignore[union-attr]
            case s.Copy(e.AddressOf(subject), _, e.Const(size)) if size == subject.size:
                killed.append(parts.pop(0).object)  # type: ignore[union-attr]
            case s.Declare(subject):
                killed.append(subject)
        used = (p.object if isinstance(p, e.AddressOf) else p for p in parts
                if isinstance(p, e.AddressOf | e.Var))  # fmt: skip
        return sum({self._bits.get(n, 0) for n in used}), sum(self._bits.get(n, 0) for n in killed)


def _accessed(item: Instruction) -> list[e.Object]:
    """The objects whose address the instruction uses for an access and nothing else."""
    addresses: tuple[e.Expr, ...] = ()
    match item:
        case s.Load(_, only) | s.Store(only) | s.Fill(only) | s.Clobber(only):
            addresses = (only,)
        case s.Check(_, e.Initialised(only)) | s.Branch(e.Initialised(only)):
            addresses = (only,)
        case s.Copy(destination, source):
            addresses = (destination, source)
    return [each.object for each in addresses if isinstance(each, e.AddressOf)]
