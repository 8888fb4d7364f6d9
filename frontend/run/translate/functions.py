"""A function's graph as one Python function.

A block with one predecessor is nested in it. The others are roots: `b` holds the number of the
next one, and a binary search finds it.
"""

from collections.abc import Callable
from typing import Any, assert_never

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import FloatOp
from absint.frontend.ir.operands import assigned
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.types import PointerType
from absint.frontend.order import Component
from absint.frontend.run.outcome import Ending, Stop, inconclusive
from absint.frontend.run.state.pointers import NUMERIC, Region, State
from absint.frontend.run.state.values import INDETERMINATE
from absint.frontend.run.translate.flow import Effect, is_alloca
from absint.frontend.run.translate.statements import Statements
from absint.frontend.run.translate.unit import Head, Probes, Unit
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline

MAX_STATEMENTS = 150_000
_SECONDS_PER_CHARACTER = 5e-7
_LATENESS = 0.3
MAX_NESTING = 40
"""Python allows 100 levels of indentation."""
_FUEL: dict[type, int] = {
    **dict.fromkeys((s.Step, s.LoopEvent, s.NamedCall, s.Charge), 0),
    **dict.fromkeys((s.Load, s.Store, s.Call, s.Input), 8),
    **dict.fromkeys((s.Copy, s.Fill, s.Clobber, s.Declare, s.Allocate, s.Expire), 40),
}
"""Roughly in proportion to the time taken. Other statements cost 1."""


def _fuel(statement: s.Statement) -> int:
    if s.is_minor_check(statement):
        return 0
    floating = isinstance(statement, s.Assign) and isinstance(statement.value, FloatOp)
    return 30 if floating else _FUEL.get(type(statement), 1)


def translate(unit: Unit, name: str, deadline: Deadline) -> Callable[..., Any]:
    """Defines the function in the unit's namespace. Raises `Stop` if that cannot be done."""
    blocks = unit.program.functions[name].blocks.values()
    if sum(len(block.statements) + 1 for block in blocks) > MAX_STATEMENTS:
        raise inconclusive(f"a function has more than {MAX_STATEMENTS:,} operations")
    writer = _Writer(unit, name, deadline)
    source, symbol = writer.source(), unit.symbols.functions[name]
    # Compiling cannot be interrupted, so it must not start if it would end far too late.
    if Deadline(deadline.at + _LATENESS - len(source) * _SECONDS_PER_CHARACTER).passed:
        raise Stop(Ending.OUT_OF_FUEL)
    unit.places[f"<{symbol}>"] = writer.places
    exec(compile(source, f"<{symbol}>", "exec"), unit.symbols.namespace)
    translated: Callable[..., Any] = unit.symbols.namespace[symbol]
    return translated


class _Writer:
    def __init__(self, unit: Unit, name: str, deadline: Deadline) -> None:
        self._unit = unit
        self._deadline = deadline
        self._symbols = unit.symbols
        self._value = unit.expressions.value
        self._flow = unit.flow(name)
        self._function = self._flow.function
        self._statements = Statements(unit, self._function)
        self._suspends = unit.conventions[name].suspends
        self._reads_inputs = unit.conventions[name].reads_inputs
        blocks = self._function.blocks.values()
        self._has_alloca = any(is_alloca(each) for block in blocks for each in block.statements)
        self._roots: dict[int, int] = {}
        self._owner: dict[int, int] = {}  # the root that each block is nested in
        self._spinning: set[int] = set()  # roots that jump to themselves
        self._place: Location | None = None
        self._entered_at: dict[int, Location | None] = {}
        self._lines: list[str] = []
        self.places: list[Location | None] = []

    def source(self) -> str:
        self._find_roots()
        self._prologue()
        self._write(1, "b = 0", "while True:")
        self._dispatch(list(self._roots), 2)
        if self._suspends:
            self._write(1, "yield")
        return "\n".join(self._lines)

    def _write(self, depth: int, *lines: str) -> None:
        if self._deadline.passed:
            raise Stop(Ending.OUT_OF_FUEL)
        for line in lines:
            self._lines.append(" " * depth + line)
            self.places.append(self._place)

    def _find_roots(self) -> None:
        flow, nesting = self._flow, {ENTRY: 0}
        for label in flow.labels:
            if flow.predecessors[label] != 1 or label in flow.loops or nesting[label] > MAX_NESTING:
                self._roots[label] = len(self._roots)
                self._owner[label], nesting[label] = label, 0
            targets = s.successors(self._function.blocks[label].terminator)
            for position, target in enumerate(targets):
                if target == self._owner[label]:
                    self._spinning.add(target)
                elif target not in self._roots:
                    self._owner[target] = self._owner[label]
                    nesting[target] = nesting[label] + len(targets) - 1 - position

    def _prologue(self) -> None:
        function, symbols = self._function, self._symbols
        parameters = ", ".join(["c", *map(symbols.variable, function.parameters)])
        written = {
            symbols.variable(target): None
            for block in function.blocks.values()
            for statement in block.statements
            if (target := assigned(statement)) and target in symbols.globals
        }
        self._write(0, f"def {symbols.functions[function.name]}({parameters}):")
        self._write(1, f"global {', '.join(['fuel', 'ret', 'position', *written])}")
        self._write(1, "if fuel < 0: run.refuel()")
        if self._has_alloca:
            self._write(1, "stacked = []")
        for source in function.objects:
            live, size = symbols.constant(State.LIVE), str(source.size or 0)
            region = self._unit.expressions.call(Region, live, size, symbols.constant(source))
            self._write(1, f"{symbols.variable(source)} = ({region}, 0)", "fuel -= 30")
        if Probes.TRACE in self._unit.probes:
            self._write(1, *(f"{self._mark(head)} = None" for head in self._flow.loops))
            if not function.internal:
                self._write(1, f"rec.enter({symbols.constant(function)})")
            for parameter in function.parameters:
                self._write(1, *self._statements.note(parameter))

    def _mark(self, head: int) -> str:
        """The variable that holds the recorder's state for this loop."""
        return f"m{self._roots[head]}"

    def _dispatch(self, roots: list[int], depth: int) -> None:
        while len(roots) > 1:
            middle = len(roots) // 2
            self._write(depth, f"if b < {self._roots[roots[middle]]}:")
            self._dispatch(roots[:middle], depth + 1)
            roots = roots[middle:]
        root = roots[0]
        self._place = self._entered_at.get(root)
        if root in self._spinning:
            self._write(depth, "while True:")
            self._tree(root, depth + 1, 0)
            self._write(depth, "continue")
        else:
            self._tree(root, depth, 0)

    def _tree(self, label: int, depth: int, fuel: int) -> None:
        """Writes a block and those nested in it. Every path ends in a jump, return or raise."""
        while True:
            fuel = self._block(label, depth, fuel)
            match end := self._function.blocks[label].terminator:
                case s.Jump(target):
                    pass
                case s.Branch(condition, then, target):
                    place = self._place
                    self._write(depth, f"if {self._value(condition)}:")
                    self._cover(depth + 1)
                    if not self._jump(label, then, depth + 1, fuel):
                        self._tree(then, depth + 1, fuel)
                    self._place = place
                    self._cover(depth)
                case s.Return(values):
                    return self._return([self._value(value) for value in values], depth, fuel)
                case s.Halt():
                    return self._write(depth, self._statements.stop(Ending.FINISHED))
                case _:
                    assert_never(end)
            if self._jump(label, target, depth, fuel):
                return
            label = target

    def _cover(self, depth: int) -> None:
        if Probes.COVERAGE in self._unit.probes:
            self._write(depth, f"taken[{self._unit.branches}] += 1")
            self._unit.branches += 1

    def _jump(self, label: int, target: int, depth: int, fuel: int) -> bool:
        """Writes the jump if it goes to a root."""
        if target not in self._roots:
            return False
        self._entered_at.setdefault(target, self._place)
        root = self._owner[label]
        leave = "break" if root in self._spinning else "continue"
        jump = "continue" if target == root else f"b = {self._roots[target]}; {leave}"
        self._write(depth, f"fuel -= {fuel}; {jump}")
        return True

    def _return(self, values: list[str], depth: int, fuel: int) -> None:
        symbols = self._symbols
        pointer = isinstance(self._function.result, PointerType)
        missing = (NUMERIC, INDETERMINATE) if pointer else INDETERMINATE
        result = values[0] if values else symbols.constant(missing)
        self._write(depth, f"fuel -= {fuel}; r = {result}")
        end = f"[0].end({symbols.constant(State.EXPIRED)})"
        self._write(depth, *(symbols.variable(source) + end for source in self._function.objects))
        if self._has_alloca:
            self._write(depth, f"for t in stacked: t{end}")
        self._write(depth, "ret = r; return" if self._suspends else "return r")

    def _block(self, label: int, depth: int, fuel: int) -> int:
        """Writes the statements, and returns the fuel that is still to be charged."""
        flow, block = self._flow, self._function.blocks[label]
        if label in flow.loops:
            self._head(label, depth)
        if block.loop and Probes.HEADS in self._unit.probes:
            self._write(depth, f"run.observe({self._symbols.constant(block.loop)}, locals())")
        pending, live, fuel = flow.pending[label], flow.live_within(label), fuel + 1
        for index, statement in enumerate(block.statements):
            effect = flow.effects[label][index]
            if isinstance(statement, s.Step | s.Call) and not self._function.internal:
                self._place = statement.location
            elif isinstance(statement, s.Check):
                self._place = statement.site.location
            if isinstance(statement, s.Call) and self._suspends:  # it may recurse for ever
                self._write(depth, f"fuel -= {fuel + _FUEL[s.Call]}")
                fuel = 0
            self._draw(effect, pending, depth)
            pending = effect.pending_after(pending)
            lines = self._statements.lines(statement, not effect.writes & ~live[index + 1])
            self._write(depth, *lines)
            if isinstance(statement, s.Assume):
                self._cover(depth)
            fuel += _fuel(statement) if lines else 0
        self._draw(flow.effects[label][-1], pending, depth)
        return fuel

    def _draw(self, effect: Effect, pending: int, depth: int) -> None:
        """Makes the next statement draw the uninitialised variables that it reads."""
        expressions = self._unit.expressions
        for variable in self._flow.variables(pending & effect.always_reads):
            self._write(depth, expressions.drawn(variable))
        expressions.pending = set(
            self._flow.variables(pending & effect.reads & ~effect.always_reads)
        )

    def _head(self, label: int, depth: int) -> None:
        flow, loop = self._flow, self._function.blocks[label].loop
        live = tuple(flow.variables(flow.live[label]))
        place = loop.location if loop and not loop.internal else self._place
        head, mark = self._symbols.constant(Head(flow, label, live, place)), "None"
        if Probes.TRACE in self._unit.probes:
            mark = self._mark(label)
            inner = (item.head for item in flow.loops[label].body if isinstance(item, Component))
            self._write(depth, *(f"{self._mark(child)} = None" for child in inner))
            self._write(depth, f"{mark} = rec.iterate({mark}, {head}.location)")
        state = f"({''.join(self._symbols.variable(variable) + ', ' for variable in live)})"
        if Probes.COVERAGE in self._unit.probes and self._reads_inputs:
            self._write(depth, f"position = {head}, {state}")
        self._write(depth, f"if fuel < 0: {state} = run.pause({head}, c, {mark}, {state})")
