"""Keeping only what some checks depend on (Weiser, "Program slicing", 1984).

Data dependence is by place, whatever the order of statements. Control dependence comes from
post-dominators and ignores whether a loop ends, so the slice may have more executions than the
program, never fewer.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace

from absint.frontend.graphs import dominators, reachable
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, places, reads, writes
from absint.frontend.ir.program import Block, FlatProgram, Procedure
from absint.frontend.ir.sites import CheckKind
from absint.frontend.order import postorder, predecessors
from absint.frontend.passes.flow.access import Blocks, FlatBlock, always_fails, invoked
from absint.frontend.passes.flow.graph import edges, last_first
from absint.frontend.passes.transforms.dead_code import input_key
from absint.optimizer.deadline import Deadline

_EXIT = -1


def slice_program(
    program: FlatProgram,
    wanted: Collection[CheckKind],
    keep: Collection[Place],
    deadline: Deadline,
    visited: Iterable[tuple[str, int]] = (),
) -> FlatProgram:
    """Arguments and results that do not matter may read stale places, until dead code goes.

    The blocks in `visited`, each a procedure and a label, keep every visit.
    """
    graph = _Dependences(program, {*wanted, CheckKind.UNSUPPORTED}, set(visited), deadline)
    relevant = reachable(graph.needs, [("effect", program.start), *keep])
    procedures = {}
    for name, procedure in program.procedures.items():
        blocks = {}
        for label, block in procedure.blocks.items():
            deadline.poll()
            kept = tuple(x for x in block.statements if graph.is_kept(x, relevant))
            end = block.terminator
            if isinstance(end, (s.Branch, s.Jump)) and ("branch", name, label) not in relevant:
                meeting = graph.post_dominators[name][label]
                end = s.Halt() if meeting == _EXIT else s.Jump(meeting)
            loop = block.loop if graph.keeps_every_visit(name, label, relevant) else None
            blocks[label] = Block(kept, end, loop, block.calls)
        procedures[name] = replace(procedure, blocks=blocks)
    return replace(program, procedures=procedures)


class _Dependences:
    """An edge says that its source needs its target. The nodes are places, keys of inputs, and:

    - `("block", procedure, label)`: whether the block runs;
    - `("branch", procedure, label)`: where the block goes next;
    - `("result", procedure, index)`: that result's value;
    - `("effect", procedure)`: the checks and assumptions of the procedure and its callees.
    """

    def __init__(
        self,
        program: FlatProgram,
        wanted: set[CheckKind],
        visited: set[tuple[str, int]],
        deadline: Deadline,
    ) -> None:
        self._visited = visited
        self._program = program
        self._wanted = wanted
        self.needs: dict[Hashable, list[Hashable]] = defaultdict(list)
        self._effectful = self._procedures_with_effects()
        self.post_dominators: dict[str, dict[int, int]] = {}
        for procedure in program.procedures.values():
            self._add_control(procedure, deadline)
            for label, block in procedure.blocks.items():
                deadline.poll()
                self._add_block(procedure.name, label, block)

    def is_kept(self, statement: s.FlatStatement, relevant: set[Hashable]) -> bool:
        if isinstance(statement, (s.Assume, s.Choose)):
            return True
        if isinstance(statement, s.Check):
            return relevant.issuperset(reads(statement))
        if isinstance(statement, s.Invoke) and statement.procedure in self._effectful:
            return True
        return not relevant.isdisjoint(writes(statement))

    def keeps_every_visit(self, name: str, label: int, relevant: set[Hashable]) -> bool:
        """If not, as where a jump into a loop now always skips its head, it has no invariant."""
        return relevant.issuperset(self.needs.get(("block", name, label), ()))

    def _is_effect(self, statement: s.FlatStatement) -> bool:
        if isinstance(statement, s.Check):
            return statement.site.kind in self._wanted or statement.condition == e.FALSE
        return isinstance(statement, s.Assume)

    def _procedures_with_effects(self) -> set[str]:
        procedures = self._program.procedures
        direct = [
            name
            for name, procedure in procedures.items()
            for block in procedure.blocks.values()
            if isinstance(block.terminator, s.Halt) or any(map(self._is_effect, block.statements))
        ]
        direct += (name for name, _ in self._visited)
        return reachable({n: invoked(p) for n, p in procedures.items()}, direct, backwards=True)

    def _add_block(self, name: str, label: int, block: FlatBlock) -> None:
        needs, here = self.needs, ("block", name, label)
        if (name, label) in self._visited:
            needs["effect", name].append(here)
        for statement in block.statements:
            if self._is_effect(statement):
                needs["effect", name] += here, *reads(statement)
            elif isinstance(statement, s.Invoke):
                self._add_call(name, here, statement)
            elif isinstance(statement, s.Choose):
                needs[input_key(statement)].append(here)
                for place in writes(statement):
                    needs[place].append(input_key(statement))
            else:
                for place in writes(statement):
                    needs[place] += here, *reads(statement)
        needs["branch", name, label] += here, *reads(block.terminator)
        if isinstance(block.terminator, s.Return) and name != self._program.start:
            needs["effect", name].append(here)
            for index, value in enumerate(block.terminator.values):
                needs["result", name, index] += places([value])

    def _add_call(self, name: str, here: Hashable, call: s.Invoke) -> None:
        needs, callee = self.needs, self._program.procedures[call.procedure]
        running = [here, ("effect", callee.name)]
        if callee.name in self._effectful:
            needs["effect", name] += running
        for index, result in enumerate(call.results):
            needs[result] += *running, ("result", callee.name, index)
        for parameter, argument in zip(callee.parameters, call.arguments, strict=True):
            needs[parameter] += places([argument])

    def _add_control(self, procedure: Procedure, deadline: Deadline) -> None:
        name, following = procedure.name, _towards_exit(procedure.blocks)
        parents = self.post_dominators[name] = dominators(following, _EXIT)
        for label, targets in following.items():
            deadline.poll()
            for controlled in targets:
                while controlled != parents[label]:
                    self.needs["block", name, controlled].append(("branch", name, label))
                    controlled = parents[controlled]


def _towards_exit(blocks: Blocks) -> dict[int, tuple[int, ...]]:
    """Successors, with an edge to the exit from each last block and from each endless loop."""
    following = edges(blocks)
    sources = predecessors(following)
    order = last_first(blocks)
    leaving: set[int] = set()
    # Heads first: every iteration of an endless loop passes its head anyway.
    ends = [at for at in order if not following[at] and not always_fails(*blocks[at].statements)]
    heads = [at for at in order if blocks[at].loop is not None]
    # A loop that only a failing check leaves counts as endless, or the slice would always fail.
    for label in (*ends, *heads, *(at for at in order if not following[at]), *order):
        if label not in leaving:
            following[label] += (_EXIT,)
            leaving.update(
                postorder([label], lambda at: [x for x in sources[at] if x not in leaving])
            )
    return following
