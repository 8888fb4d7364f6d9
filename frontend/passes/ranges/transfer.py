"""What statements and edges do to a state."""

from collections.abc import Callable, Iterator
from typing import assert_never

from absint.domains.values.intervals import Interval, hull, meet
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.operands import Place, places, writes
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.walk import map_operands
from absint.frontend.passes.flow.access import Blocks, written
from absint.frontend.passes.flow.graph import block_order
from absint.frontend.passes.flow.liveness import Liveness, Observed
from absint.frontend.passes.ranges.evaluation import Tables, range_of, type_range
from absint.frontend.passes.ranges.refinement import Environment
from absint.frontend.passes.ranges.state import State
from absint.optimizer.deadline import Deadline

Results = tuple[Interval, ...] | None
Callee = Callable[[s.Invoke, tuple[Interval, ...]], Results]
"""The ranges of a call's results, given those of its arguments; None if it does not return."""

_POLL_EVERY = 1024


class Transfer(Environment):
    """The transfer functions of one block's statements, applied in turn to one state."""

    __slots__ = ("callee",)

    def __init__(self, state: State, tables: Tables, callee: Callee) -> None:
        super().__init__(state, tables)
        self.callee = callee

    def execute(self, statement: s.FlatStatement) -> bool:
        if isinstance(statement, s.Assign):
            self._assign(statement.target, statement.value)
        elif isinstance(statement, (s.Check, s.Assume)):
            return self.assume(statement.condition, True)
        elif isinstance(statement, (s.Choose, s.Havoc)):
            if statement.target is not None:
                self._forget(statement.target)
                self.state.pop(statement.target, None)
        elif isinstance(statement, s.Invoke):
            results = self.callee(statement, tuple(map(self.evaluate, statement.arguments)))
            if results is None:
                return False
            for target, found in zip(statement.results, results, strict=True):
                self._set(target, found)
        else:
            self._set(statement.array, self._contents(statement))
        return True

    def _assign(self, target: e.Var, value: e.Expr) -> None:
        found = self.evaluate(value)
        sources = places([value])
        if target in sources:
            # After `t = i; i = i + 1`, the equation `i == t + 1` still holds.
            users = self.users.get(target, ())
            copy = next((user for user in users if self.definitions.get(user) is target), None)
            value = value if copy is None else _rename(value, target, copy)
            sources = [] if copy is None else places([value])
        self._set(target, found)
        if sources:
            self.definitions[target] = value
            for source in sources:
                self.users.setdefault(source, []).append(target)

    def _set(self, place: Place, found: Interval) -> None:
        self._forget(place)
        limits = type_range(place)
        self.state[place] = meet(found, limits) or limits

    def _forget(self, place: Place) -> None:
        self.definitions.pop(place, None)
        for user in self.users.pop(place, ()):
            self.definitions.pop(user, None)

    def _contents(self, statement: s.ArrayStatement) -> Interval:
        array = statement.array
        match statement:
            case s.ArrayCopy(_, source):
                return range_of(source, self.state)
            case s.ArrayTable(_, values):
                if array.length is None or len(values) < max(array.length, 1):
                    values += (0,)
                return min(values), max(values)
            case s.ArrayFill() if self._fills_all(statement):
                return self.evaluate(statement.value)
            case s.ArrayFill() | s.ArrayStore():
                return hull(range_of(array, self.state), self.evaluate(statement.value))
            case _:
                assert_never(statement)

    def _fills_all(self, fill: s.ArrayFill) -> bool:
        length = fill.array.length
        if not fill.is_partial or length is None:
            return not fill.is_partial
        from_first = fill.start is None or self.evaluate(fill.start)[1] <= 0
        return from_first and (fill.stop is None or self.evaluate(fill.stop)[0] >= length)


def _rename(expr: e.Expr, old: e.Var, new: e.Var) -> e.Expr:
    return new if expr is old else map_operands(expr, lambda part: _rename(part, old, new))


class Flow:
    """One procedure's graph, prepared for forward passes whose states hold only live places."""

    def __init__(self, blocks: Blocks, observed: Observed, deadline: Deadline) -> None:
        self.blocks = blocks
        self.deadline = deadline
        self.order = block_order(blocks)
        self.live = Liveness(blocks, deadline, observed)
        self.tables = self._constant_tables()
        self._dying: dict[tuple[int, int], tuple[Place, ...]] = {}

    def _constant_tables(self) -> Tables:
        writers: dict[e.Array, list[s.FlatStatement]] = {}
        for block in self.blocks.values():
            for statement in block.statements:
                for place in writes(statement):
                    if isinstance(place, e.Array):
                        writers.setdefault(place, []).append(statement)
        return {
            array: only.values
            for array, (only, *others) in writers.items()
            if isinstance(only, s.ArrayTable) and not others and not self.live.is_live(array, ENTRY)
        }

    def statements(self, label: int) -> Iterator[s.FlatStatement]:
        """Those of a block, with an eye on the deadline."""
        statements = self.blocks[label].statements
        for start in range(0, len(statements) + 1, _POLL_EVERY):
            self.deadline.poll()
            yield from statements[start : start + _POLL_EVERY]

    def leave(self, label: int, transfer: Transfer) -> list[tuple[int, State]]:
        """The edges that can be taken at the end of a block. This uses up the transfer's state."""
        end = self.blocks[label].terminator
        edges = []
        if isinstance(end, s.Jump):
            edges.append((end.target, transfer.state))
        elif isinstance(end, s.Branch):
            if (taken := transfer.over(dict(transfer.state))).assume(end.condition, True):
                edges.append((end.then, taken.state))
            if transfer.assume(end.condition, False):
                edges.append((end.otherwise, transfer.state))
        for target, state in edges:
            for place in self.dies(label, target):
                state.pop(place, None)
        return edges

    def dies(self, source: int, target: int) -> tuple[Place, ...]:
        """The places that are no longer live after this edge."""
        if (found := self._dying.get((source, target))) is None:
            live = self.live
            found = live.decode(live.masks[source] & ~live.masks[target])
            found += tuple(p for p in written([self.blocks[source]]) if not live.is_live(p, target))
            self._dying[source, target] = found
        return found
