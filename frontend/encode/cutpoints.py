"""Where procedures are cut, and which variables each cutpoint has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import z3

from absint.domains.values.intervals import Interval
from absint.frontend.ir.expressions import Array, Var
from absint.frontend.ir.operands import Place
from absint.frontend.ir.paths import Quantity
from absint.frontend.ir.program import ENTRY, Procedure
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.order import components, nodes
from absint.frontend.passes.flow.access import FlatBlock, invoked
from absint.frontend.passes.flow.graph import block_order
from absint.frontend.passes.flow.liveness import Liveness
from absint.frontend.passes.ranges.evaluation import Ranges, range_of, type_of, type_range
from absint.frontend.passes.result import Simplified
from absint.frontend.system import Cutpoint, Variable
from absint.optimizer.deadline import Deadline

INDEX = "@index"
LAST_INDEX = 2**64 - 1  # of an array whose length is not known


@dataclass(frozen=True, eq=False)
class Cut:
    """A cutpoint with the flat variables and arrays that it stands for.

    Its variables are `scalars` and then, if it has arrays, the index and one element of each.
    """

    cutpoint: Cutpoint
    scalars: tuple[Var, ...]
    arrays: tuple[Array, ...]
    ranges: Ranges


@dataclass(frozen=True, eq=False)
class Layout:
    """The cutpoints of one procedure."""

    procedure: Procedure
    live: Liveness
    rank: Mapping[int, int]  # every edge that does not enter a cut goes to a higher rank
    cuts: Mapping[int, Cut]  # by label
    end: Cut | None  # `entry_values`, then the results; None if no call of it returns
    entry_values: tuple[Var, ...]  # copies of the parameters, if there is an end
    indices: Interval  # of the ghost index
    _needed: dict[int, frozenset[Place]] = field(default_factory=dict)  # the last answer, by mask

    def needed_at(self, label: int) -> frozenset[Place]:
        if (mask := self.live.masks[label]) not in self._needed:
            self._needed.clear()
            self._needed[mask] = frozenset((*self.live.at(label), *self.entry_values))
        return self._needed[mask]


def lay_out(simplified: Simplified, context: z3.Context, deadline: Deadline) -> dict[str, Layout]:
    callees = invoked(simplified.program)
    return {
        name: _Cutter(simplified, procedure, context).layout(name in callees, deadline)
        for name, procedure in simplified.program.procedures.items()
    }


def indices_in_use(array: Array) -> Interval:
    return 0, LAST_INDEX if array.length is None else max(array.length - 1, 0)


class _Cutter:
    def __init__(self, simplified: Simplified, procedure: Procedure, context: z3.Context) -> None:
        self._simplified = simplified
        self._procedure = procedure
        self._context = context
        self._live = simplified.live[procedure.name]
        arrays = [place for place in self._live.places if isinstance(place, Array)]
        self._indices = 0, max((indices_in_use(array)[1] for array in arrays), default=0)
        self._terms: dict[str, z3.ArithRef] = {}

    def layout(self, is_invoked: bool, deadline: Deadline) -> Layout:
        procedure, name = self._procedure, self._procedure.name
        at_entry = self._simplified.ranges_at(name, ENTRY)
        results = self._simplified.results[name] if is_invoked else None
        copies: dict[Var, Interval] = {
            Var(f"@entry:{parameter.name}", parameter.type): range_of(parameter, at_entry)
            for parameter in (() if results is None else procedure.parameters)
        }
        order = block_order(procedure.blocks)
        cuts = {ENTRY: self._cut(f"{name}:entry", procedure.parameters, at_entry)}
        for component in components(order):
            deadline.poll()
            cuts[component.head] = self._head(component.head, copies)
        for sink in self._simplified.sinks.get(name, {}).values():
            if sink in procedure.blocks:
                cuts[sink] = self._head(sink, copies)
        end = None if results is None else self._end(copies, results)
        rank = {label: position for position, label in enumerate(nodes(order))}
        return Layout(procedure, self._live, rank, cuts, end, tuple(copies), self._indices)

    def _head(self, label: int, copies: Mapping[Var, Interval]) -> Cut:
        name = self._procedure.name
        known = self._simplified.ranges_at(name, label)
        ranges = {place: range_of(place, known) for place in self._live.at(label)}
        ranges.update(copies.items())
        return self._cut(f"{name}:{label}", tuple(ranges), ranges, self._procedure.blocks[label])

    def _end(self, copies: Mapping[Var, Interval], results: Sequence[Interval]) -> Cut:
        name = self._procedure.name
        ranges: dict[Place, Interval] = dict(copies.items())
        for position, type in enumerate(self._procedure.results):
            ranges[Var(f"@result:{name}:{position}", type)] = results[position]
        return self._cut(f"{name}:return", tuple(ranges), ranges)

    def _cut(
        self, name: str, places: Sequence[Place], ranges: Ranges, block: FlatBlock | None = None
    ) -> Cut:
        scalars = tuple(place for place in places if isinstance(place, Var))
        arrays = tuple(place for place in places if isinstance(place, Array))
        variables = [
            self._variable(var.name, range_of(var, ranges), var, _text(var.path, block))
            for var in scalars
        ]
        if arrays:
            variables += self._ghosts(arrays, ranges, block)
        integer = z3.IntSort(self._context)
        cutpoint = Cutpoint(
            name,
            tuple(variables),
            tuple(z3.Array(array.name, integer, integer) for array in arrays),
            block.loop if block else None,
            (self._procedure.name, block.calls if block else ()),
        )
        return Cut(cutpoint, scalars, arrays, ranges)

    def _ghosts(
        self, arrays: Sequence[Array], ranges: Ranges, block: FlatBlock | None
    ) -> list[Variable]:
        visible = block.loop.visible if block and block.loop else {}
        index = next(text for n in count() if (text := f"k{n or ''}") not in visible)
        ghosts = [Variable(INDEX, self._term(INDEX), *self._indices, self._indices, index, True)]
        for array in arrays:
            covered = indices_in_use(array) == self._indices
            known = range_of(array, ranges) if covered else type_range(array)
            element = _text(array.path and array.path.at(index), block)
            ghosts.append(self._variable(f"@{array.name}", known, array, element))
        return ghosts

    def _variable(self, name: str, known: Interval, place: Place, text: str | None) -> Variable:
        ghost = isinstance(place, Array)
        term = self._term(name, type_of(place) == FLOAT_CODE)
        return Variable(name, term, *known, type_range(place), text, ghost)

    def _term(self, name: str, is_real: bool = False) -> z3.ArithRef:
        if name not in self._terms:
            self._terms[name] = (z3.Real if is_real else z3.Int)(name, self._context)
        return self._terms[name]


def _text(path: Quantity | None, block: FlatBlock | None) -> str | None:
    if path is None or block is None or block.loop is None:
        return None
    visible = all(block.loop.visible.get(needed.name) is needed for needed in path.needs)
    return path.text if visible and path.calls in (None, block.calls) else None
