"""Builds a trace while a run goes on, folding loops so that its size stays bounded."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from absint.frontend.ir.accesses import Access, Subscript, object_name
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.program import Function
from absint.frontend.ir.sites import Choice, InputKind, InputSite
from absint.frontend.ir.statements import Step, Store
from absint.frontend.run.outcome import Event, Overwrite, Reading, Repeat
from absint.frontend.run.spelling import spell_input, spell_place, spell_value
from absint.frontend.run.state.inputs import Stream
from absint.frontend.run.state.pointers import Pointer, State
from absint.frontend.run.state.values import Value
from absint.frontend.run.trace import Trace, TraceFold, TraceInput, TraceStep
from absint.frontend.source import Location

KEPT_STEPS = 250
"""A trace that is still long after folding keeps this many steps at each end."""
KEPT_INPUTS = 200
KEPT_NONDETS = 1_000
KEPT_ASSIGNMENTS = 16


@dataclass(slots=True)
class _Entry:
    location: Location
    function: str
    steps: int  # 0 for the entry to a function, or the rest of a statement after a call
    assigned: list[tuple[Var | tuple[Pointer, Store], Value]]
    interrupts: Location | None = None


@dataclass(slots=True)
class Iterations:
    """Where the iterations of one visit to a loop start. The second becomes their fold."""

    location: Location | None
    epoch: int
    starts: list[int] = field(default_factory=list)
    folded: int = 0


class Recorder:
    def __init__(self) -> None:
        self.counts: Counter[tuple[str, Location]] = Counter()
        self.readings: list[Event] = []
        self.current: _Entry | None = None  # the statement that is running
        self.calls: list[int] = []
        self.access: Access | None = None  # that failed its check
        self._entries: list[_Entry | TraceFold] = []
        self._epoch = 0  # positions from before the middle was cut out are void

    def step(self, step: Step, function: Function) -> None:
        self.counts[function.source_name, step.location] += 1
        self._begin(_Entry(step.location, function.source_name, 1, []))

    def enter(self, function: Function) -> None:
        before = self.current.location if self.current else function.location
        interrupts = before if function.is_handler else None
        self._begin(_Entry(function.location, function.source_name, 0, [], interrupts))

    def call(self, site: int) -> _Entry | None:
        """Returns what `resume` needs afterwards."""
        self.calls.append(site)
        return self.current

    def overrun(self, pointer: Pointer, width: Value) -> None:
        region, offset = pointer
        if region.object and isinstance(offset, int) and isinstance(width, int):
            name = object_name(region.object)
            if region.state is State.FREED:
                name += " that has been freed"
            size = 0 if region.state is State.FREED else region.size
            self.access = Access((width, width), (offset, offset), {name: (size, size)})

    def bad_subscript(self, subscript: Subscript, index: Value, length: Value) -> None:
        if isinstance(index, int) and isinstance(length, int):
            width = subscript.stride if subscript.element else 0
            offset, size = index * subscript.stride, length * subscript.stride
            sizes = {f"`{subscript.array}`": (size, size)}
            self.access = Access((width, width), (offset, offset), sizes)

    def resume(self, caller: _Entry | None) -> None:
        self.calls.pop()
        if caller is None:
            self.current = None
        elif caller is not self.current:
            self._begin(_Entry(caller.location, caller.function, 0, []))

    def assign(self, variable: Var, value: Value) -> None:
        if self.current and len(self.current.assigned) < KEPT_ASSIGNMENTS:
            self.current.assigned.append((variable, value))

    def store(self, pointer: Pointer, statement: Store, value: Value) -> None:
        if self.current and len(self.current.assigned) < KEPT_ASSIGNMENTS:
            self.current.assigned.append(((pointer, statement), value))

    def read(self, site: InputSite, value: int) -> None:
        reading = Reading(site, value)
        match self.readings[-1:]:
            case [Repeat(times, (last,))] if last == reading:
                self.readings[-1] = Repeat(times + 1, (reading,))
            case [last] if last == reading:
                self.readings[-1] = Repeat(2, (reading,))
            case _:
                self.readings.append(reading)

    def overwrite(self, stream: Stream, destination: Pointer) -> None:
        calls, start = stream.context.calls, destination[1]
        self.readings.append(Overwrite(stream.site, calls, stream.count - 1, start))

    def iterate(self, loop: Iterations | None, location: Location | None) -> Iterations:
        """Starts an iteration. The first, the previous and this one stay in full."""
        if loop is None or loop.epoch != self._epoch:
            loop = Iterations(location, self._epoch)
        loop.starts.append(len(self._entries))
        if len(loop.starts) > 4:
            self._fold(loop, len(loop.starts) - 2)
        return loop

    def skip(
        self, loop: Iterations, iterations: int, counts: Counter[tuple[str, Location]]
    ) -> None:
        """Accounts for accelerated iterations, right after `iterate`."""
        self.counts.update(counts)
        loop.starts += [len(self._entries)] * (3 - len(loop.starts))
        self._entries.append(TraceFold(counts.total(), iterations, loop.location))
        loop.starts.append(len(self._entries))
        loop.folded += iterations - 1
        self._fold(loop, len(loop.starts) - 1)

    def _fold(self, loop: Iterations, kept: int) -> None:
        """Folds all from the second iteration up to the one at `loop.starts[kept]`."""
        start, stop = loop.starts[1], loop.starts[kept]
        loop.folded += kept - 2
        steps = sum(entry.steps for entry in self._entries[start:stop])
        self._entries[start:stop] = [TraceFold(steps, loop.folded + 1, loop.location)]
        loop.starts[2:] = [at - (stop - start - 1) for at in loop.starts[kept:]]

    def _begin(self, entry: _Entry) -> None:
        self.current = entry
        self._entries.append(entry)
        if len(self._entries) > 40 * KEPT_STEPS:
            self._cut_middle()

    def _cut_middle(self) -> None:
        middle = slice(KEPT_STEPS, -KEPT_STEPS)
        if len(self._entries[middle]) > 1:
            self._entries[middle] = [TraceFold(sum(e.steps for e in self._entries[middle]))]
            self._epoch += 1

    def trace(self, choices: tuple[Choice, ...]) -> Trace:
        self._entries = [
            entry
            for entry in self._entries
            if entry.steps or (isinstance(entry, _Entry) and (entry.assigned or entry.interrupts))
        ]
        self._cut_middle()
        steps = tuple(e if isinstance(e, TraceFold) else _spell(e) for e in self._entries)
        choices = tuple(each for each in choices if each.site.kind is not InputKind.INTERRUPT)
        inputs = tuple(map(spell_input, choices[:KEPT_INPUTS]))
        nondets = tuple(islice(_nondets(self.readings), KEPT_NONDETS))
        return Trace(inputs, steps, len(choices) - len(inputs), nondets)


def _nondets(events: Sequence[Event]) -> Iterator[TraceInput]:
    for event in events:
        if isinstance(event, Repeat):
            if body := list(islice(_nondets(event.body), KEPT_NONDETS)):
                yield from (each for _ in range(event.times) for each in body)
        elif isinstance(event, Reading) and (site := event.site).kind is InputKind.NONDET:
            yield TraceInput(site.name, site.kind.value, site.location, str(event.value))


def _spell(entry: _Entry) -> TraceStep:
    assigned = []
    for target, value in entry.assigned:
        if isinstance(target, Var):
            name = target.declaration.name if target.declaration else None
        else:
            name = spell_place(*target)
        if name is not None:
            assigned.append((name, spell_value(value)))
    return TraceStep(entry.location, entry.function, tuple(assigned), entry.interrupts)
