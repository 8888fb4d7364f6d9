"""A program without loops or calls, as one formula with a term for the cost of each branch."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import z3

from absint.cost.program.instrument import GHOST
from absint.cost.program.meters import add_to, raise_to
from absint.cost.program.probes import Probe, with_probes
from absint.cost.request import Request
from absint.domains.values.intervals import Interval
from absint.frontend.encode import encode
from absint.frontend.graphs import dominators
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, reads, writes
from absint.frontend.ir.program import ENTRY, Block, FlatProgram, Procedure
from absint.frontend.ir.sites import CheckKind, Loop
from absint.frontend.order import Component, components, predecessors
from absint.frontend.passes import simplify, unroll
from absint.frontend.passes.flow.access import FlatBlock, size
from absint.frontend.passes.flow.graph import Order, block_order, edges, last_first
from absint.frontend.passes.transforms.scalars import split_arrays
from absint.frontend.system import Fragment
from absint.optimizer.deadline import Deadline

MOST_STATEMENTS = 12_000


@dataclass(frozen=True, slots=True)
class Part:
    """What the blocks right below one branch cost in one resource."""

    term: z3.ArithRef
    range: Interval
    group: int  # parts whose branches test no common input are in different groups


@dataclass(frozen=True, slots=True)
class Straight:
    fragment: Fragment
    ends: z3.BoolRef  # the execution is one that counts
    parts: tuple[tuple[Part, ...], ...]  # for each resource; they add up to its cost


def unrolled_size(procedure: Procedure, bounds: Mapping[Loop, int]) -> int:
    def total(order: Order) -> int:
        found = 0
        for item in order:
            if isinstance(item, Component):
                loop = procedure.blocks[item.head].loop
                found += total((item.head, *item.body)) * (bounds.get(loop, 1) if loop else 1)
            else:
                found += size([procedure.blocks[item]])
        return found

    return total(block_order(procedure.blocks))


def straighten(
    flat: FlatProgram, request: Request, context: z3.Context, deadline: Deadline
) -> Straight | None:
    """None if a loop or a call remains after unrolling, or no execution is left."""
    flat = unroll(flat, deadline, 3 * MOST_STATEMENTS, undecided=MOST_STATEMENTS)
    procedure = split_arrays(flat.procedures[flat.start], MOST_STATEMENTS)
    if len(flat.procedures) > 1 or any(components(block_order(procedure.blocks))):
        return None
    totals = _Totals(procedure, request, deadline)
    kept = [variable for parts in totals.parts for variable in parts.values()]
    edited = replace(flat, procedures={flat.start: totals.procedure()})
    system = encode(simplify(edited, list(CheckKind), deadline, keep=kept), context, deadline)
    fragment = system.fragments[system.entry]
    if not fragment.exits:
        return None
    (last,) = fragment.exits
    final = {v.name: (term, v) for v, term in zip(last.target.variables, last.values, strict=True)}
    groups = _groups(procedure, deadline)

    def part(branch: int, variable: e.Var) -> Part:
        term, known = final[variable.name]
        assert known.low is not None and known.high is not None
        return Part(term, (known.low, known.high), groups.get(branch, 0))

    parts = tuple(tuple(part(*item) for item in each.items()) for each in totals.parts)
    return Straight(fragment, last.guard, parts)


class _Totals:
    """Replaces probes by sums, and sends each execution that counts to one last block."""

    def __init__(self, procedure: Procedure, request: Request, deadline: Deadline) -> None:
        self._original, self._request = procedure, request
        self.parts: list[dict[int, e.Var]] = [{} for _ in request.model]
        self._levels = [e.Var(f"@level:{n}", GHOST) for n in range(len(request.model))]
        self._last = self._free = max(procedure.blocks) + 1
        self._blocks: dict[int, FlatBlock] = {}
        above = dominators(predecessors(edges(procedure.blocks)), ENTRY)
        for label in reversed(last_first(procedure.blocks)):
            deadline.poll()
            self._edit(label, above[label])

    def procedure(self) -> Procedure:
        ghosts = [*self._levels, *(variable for parts in self.parts for variable in parts.values())]
        first = self._blocks[ENTRY]
        zeros = (s.Assign(variable, e.FALSE) for variable in ghosts)
        blocks = {**self._blocks, ENTRY: replace(first, statements=(*zeros, *first.statements))}
        blocks[self._last] = Block((), s.Jump(self._last))  # a loop, so as to be a cutpoint
        return replace(self._original, blocks=blocks)

    def _edit(self, label: int, branch: int) -> None:
        block = self._original.blocks[label]
        code: list[s.FlatStatement] = []
        end = block.terminator
        for item in with_probes(block.statements):
            if isinstance(item, s.Check) and item.site.kind in self._request.endings:
                self._free += 1
                self._blocks[label] = Block(
                    tuple(code), s.Branch(item.condition, self._free, self._last)
                )
                label, code = self._free, []
            elif not isinstance(item, Probe):
                code.append(item)
            elif isinstance(item.subject, int):
                code += self._charge(item.subject, item.value, branch)
            elif item.subject is None:
                end = s.Halt() if self._request.counterexample else s.Jump(self._last)
        self._blocks[label] = Block(tuple(code), end)

    def _charge(self, resource: int, amount: e.Expr, branch: int) -> list[s.FlatStatement]:
        parts, level = self.parts[resource], self._levels[resource]
        key = ENTRY if self._request.peak else branch
        if key not in parts:
            parts[key] = e.Var(f"@cost:{resource}:{key}", GHOST)
        if self._request.peak:
            return [add_to(level, amount), raise_to(parts[key], level)]
        return [add_to(parts[key], amount)]


def _groups(procedure: Procedure, deadline: Deadline) -> dict[int, int]:
    """Numbers the branches, with one number for those that are linked by common inputs."""
    origins: dict[Place, int] = {}  # a set of inputs, as a mask
    tested: dict[int, int] = {}
    inputs = 0

    def behind(places: Collection[Place]) -> int:
        mask = 0
        for place in places:
            mask |= origins.get(place, 0)
        return mask

    for label in reversed(last_first(procedure.blocks)):
        deadline.poll()
        block = procedure.blocks[label]
        for item in with_probes(block.statements):
            if not isinstance(item, Probe):
                inputs += (is_input := isinstance(item, (s.Choose, s.Havoc)))
                origins.update(
                    dict.fromkeys(writes(item), 1 << inputs if is_input else behind(reads(item)))
                )
        tested[label] = behind(reads(block.terminator))
    linked: list[int] = []
    for mask in filter(None, tested.values()):
        linked = [m for m in linked if not m & mask] + [mask | sum(m for m in linked if m & mask)]
    return {
        at: next(n for n, m in enumerate(linked, 1) if m & mask)
        for at, mask in tested.items()
        if mask
    }
