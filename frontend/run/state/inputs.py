"""Where a run's arbitrary values come from, and the log of those that it used."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from absint.frontend.ir.sites import ARGUMENTS, Calls, Choice, InputKind, InputSite
from absint.frontend.ir.types import FloatType, IntType, ScalarType
from absint.frontend.run.outcome import inconclusive
from absint.frontend.run.state.cells import Cells
from absint.frontend.run.state.floats import from_bits
from absint.frontend.run.state.pointers import NULL, OPEN_SIZE, Region, State
from absint.frontend.run.state.values import Value

FOREVER = 1 << 200
MAX_INPUT_DEPTH = 2000
"""Each choice holds its whole call string, so deeper inputs would take quadratic space."""


def is_forcible(choice: Choice) -> bool:
    """Whether a harness can set this input."""
    if choice.site.kind is InputKind.UNINITIALISED:
        return choice.site.name == ARGUMENTS and not choice.calls
    return choice.site.kind not in (InputKind.VOLATILE, InputKind.INTERRUPT)


class Oracle(Protocol):
    def choose(
        self, site: InputSite, calls: Calls, occurrence: int, type: ScalarType, offset: int | None
    ) -> tuple[int, int]:
        """A value as in a `Choice`, and for how many occurrences it holds (at least one)."""


@dataclass(frozen=True, slots=True)
class Pointee(InputSite):
    """The contents of the fresh objects that an input pointer points to."""

    pointer: InputSite

    @classmethod
    def of(cls, site: InputSite) -> "Pointee":
        """All objects reached from one input share a site, however long the chain."""
        if isinstance(site, Pointee):
            return site
        return cls(site.kind, f"*{site.name}", site.location, site)


class Inputs:
    """The inputs of one run."""

    def __init__(self, oracle: Oracle, on_draw: Callable[[], None]) -> None:
        self.on_draw = on_draw
        self.oracle = oracle
        self.log: list[tuple[Stream, int, ScalarType, int, int | None, int]] = []
        self.objects: dict[int, Region] = {}  # the fresh ones, by the value of their choice

    def choices(self) -> tuple[Choice, ...]:
        return tuple(
            Choice(s.site, s.context.calls, n, type, value, offset, None, min(repeat, s.count - n))
            for s, n, type, value, offset, repeat in self.log
        )


class Context(dict[int | InputSite, Any]):
    """One call string. Maps a call site to the longer string, and an input site to its stream."""

    def __init__(self, inputs: Inputs, parent: "Context | None" = None, site: int = 0) -> None:
        self.inputs = inputs
        self.parent = parent
        self.site = site

    def __missing__(self, key: int | InputSite) -> "Context | Stream":
        made = Context(self.inputs, self, key) if isinstance(key, int) else Stream(key, self)
        self[key] = made
        return made

    @cached_property
    def calls(self) -> Calls:
        sites, context = [], self
        while context.parent is not None:
            sites.append(context.site)
            context = context.parent
        if len(sites) > MAX_INPUT_DEPTH:
            raise inconclusive(f"an input is read more than {MAX_INPUT_DEPTH} calls deep")
        return tuple(reversed(sites))


class Stream:
    """The occurrences of one site under one call string. `value` holds before `until`."""

    __slots__ = ("chosen", "context", "count", "site", "until", "value")

    def __init__(self, site: InputSite, context: Context) -> None:
        self.site = site
        self.context = context
        self.count = self.until = self.chosen = 0
        self.value: Value = 0

    def next(self, type: ScalarType) -> Value:
        occurrence = self.count
        self.count = occurrence + 1
        if occurrence >= self.until:
            self.value, repeat = self.draw(occurrence, type, None, FOREVER)
            self.until = occurrence + repeat
        return self.value

    def defer(self) -> "Pending":
        self.count += 1
        return Pending(self, self.count - 1)

    def draw(
        self, occurrence: int, type: ScalarType, offset: int | None, most: int = 1
    ) -> tuple[Value, int]:
        inputs = self.context.inputs
        chosen, repeat = inputs.oracle.choose(
            self.site, self.context.calls, occurrence, type, offset
        )
        value: Value
        if isinstance(type, IntType):
            value = chosen = type.wrap(chosen)
        elif isinstance(type, FloatType):
            value = from_bits(chosen, type.size)
        elif chosen:
            value, chosen, repeat = (self._fresh_object(), 0), len(inputs.log) + 1, 1
            inputs.objects[chosen] = value[0]
        else:
            value = NULL
        self.chosen, repeat = chosen, min(repeat, most)
        inputs.on_draw()
        inputs.log.append((self, occurrence, type, chosen, offset, repeat))
        return value, repeat

    def _fresh_object(self) -> Region:
        pointee = Pointee.of(self.site)
        contents = self.context[pointee].defer()
        return Region(State.OPEN, OPEN_SIZE, None, (contents, 0), pointee.name)


class Pending:
    """An uninitialised variable or arbitrary memory, which is an input only once it is read."""

    __slots__ = ("drawn", "exposed", "occurrence", "stream")

    def __init__(self, stream: Stream, occurrence: int) -> None:
        self.stream = stream
        self.occurrence = occurrence
        self.exposed = False  # undefined code may have initialised it
        self.drawn: Cells | None = None  # the parts of the memory that have been read

    def draw(self, type: ScalarType, offset: int | None = None) -> Value:
        return self.stream.draw(self.occurrence, type, offset)[0]
