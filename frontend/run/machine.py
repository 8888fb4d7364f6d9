"""The concrete interpreter. It shows only behaviour that the compiled program can have."""

import math
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from absint.frontend.ir.expressions import Const
from absint.frontend.ir.program import Program, Static
from absint.frontend.ir.sites import Choice, OrderSite
from absint.frontend.ir.types import IntType
from absint.frontend.run.execution import Budget, Execution, Observer
from absint.frontend.run.orders import in_any_order
from absint.frontend.run.outcome import Ending, Outcome, Stop
from absint.frontend.run.state import memory
from absint.frontend.run.state.cells import Cells
from absint.frontend.run.state.inputs import Context, Oracle
from absint.frontend.run.state.script import Script
from absint.frontend.run.state.values import INDETERMINATE, Value
from absint.frontend.run.translate.functions import translate
from absint.frontend.run.translate.unit import Probes, Unit
from absint.frontend.source import Location
from absint.optimizer.deadline import Deadline

_NO_DEADLINE = Deadline()


class Machine:
    """Runs one program any number of times, one run at a time."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._images: dict[Probes, Image] = {}

    def run(
        self,
        oracle: Oracle,
        deadline: Deadline = _NO_DEADLINE,
        *,
        fuel: float = math.inf,
        record: bool = False,
        observer: Observer | None = None,
    ) -> Outcome:
        """`record` adds a trace, step counts and readings. An observer turns acceleration off.

        A run that reaches the deadline ends as out of fuel; it does not raise.
        """
        probes = Probes.TRACE if record else Probes.NONE
        if observer is not None:
            probes |= Probes.HEADS
        if probes not in self._images:
            self._images[probes] = Image(self.program, probes)
        return self._images[probes].run(oracle, deadline, fuel, observer)

    def replay(
        self,
        choices: Iterable[Choice],
        deadline: Deadline = _NO_DEADLINE,
        *,
        fuel: float = math.inf,
        record: bool = False,
        observer: Observer | None = None,
    ) -> Outcome:
        """Inputs without a choice are 0."""
        return self.run(Script(choices), deadline, fuel=fuel, record=record, observer=observer)


def replay(
    program: Program,
    choices: Iterable[Choice],
    deadline: Deadline = _NO_DEADLINE,
    *,
    record: bool = False,
) -> Outcome:
    """For one replay. A `Machine` keeps its translation between several."""
    return Machine(program).replay(choices, deadline, record=record)


class Image:
    """A translation of a program with its static memory."""

    def __init__(self, program: Program, probes: Probes) -> None:
        self.unit = Unit(program, probes)
        self._symbols = self.unit.symbols
        for name, symbol in self._symbols.functions.items():
            self._symbols.namespace[symbol] = partial(self._first_call, name)
        self._unset = dict.fromkeys(self._symbols.global_names, INDETERMINATE)
        self._changing: list[tuple[Static, Cells]] | None = None
        self._deadline = _NO_DEADLINE  # of the run in progress

    def run(
        self,
        oracle: Oracle,
        deadline: Deadline,
        fuel: float,
        observer: Observer | None = None,
        fuel_once_influenced: float = math.inf,
    ) -> Outcome:
        self._deadline = deadline
        budget = Budget(fuel, fuel_once_influenced, deadline)
        first = self._run(budget, observer, oracle, {})
        return in_any_order(first, partial(self._run, budget, None)) if first.orders else first

    def run_in_order(
        self, oracle: Oracle, deadline: Deadline, fuel: float, orders: Mapping[OrderSite, int]
    ) -> Outcome:
        """What happens if the compiler picks these orders, and the first at every other site."""
        self._deadline = deadline
        return self._run(Budget(fuel, math.inf, deadline), None, oracle, orders)

    def _run(
        self,
        budget: Budget,
        observer: Observer | None,
        oracle: Oracle,
        orders: Mapping[OrderSite, int],
    ) -> Outcome:
        execution = Execution(self.unit, oracle, budget, observer, orders)
        ending, site, location, reason = Ending.FINISHED, None, None, ""
        try:
            self._reset(Context(execution.inputs))
            execution.start()
        except Stop as stop:
            ending, site, reason = stop.ending, stop.site, stop.reason
            if ending is not Ending.FINISHED:
                location = site.location if site else self._locate(stop)
        choices, globals = execution.inputs.choices(), self._symbols.global_integers()
        is_partial = execution.escaped or execution.rests_on_glibc
        spent, skipped = execution.spent, execution.accelerator.skipped
        undecided = frozenset(execution.undecided)
        outcome = Outcome(
            ending, site, location, reason, choices, is_partial, globals, spent, skipped, undecided
        )
        if objects := execution.inputs.objects:
            outcome = replace(outcome, extents={n: each.limit for n, each in objects.items()})
        if execution.orders:
            outcome = replace(outcome, orders=tuple(execution.orders))
        if Probes.TRACE not in self.unit.probes:
            return outcome
        recorder = execution.recorder
        return replace(
            outcome,
            trace=recorder.trace(choices),
            step_counts=dict(recorder.counts),
            readings=tuple(recorder.readings),
            calls=tuple(recorder.calls),
            access=recorder.access,
        )

    def _first_call(self, function: str, *arguments: Value) -> Value:
        return translate(self.unit, function, self._deadline)(*arguments)

    def _locate(self, stop: Stop) -> Location | None:
        location = None
        for frame, line in traceback.walk_tb(stop.__traceback__):
            if places := self.unit.places.get(frame.f_code.co_filename):
                location = places[line - 1] or location
        return location

    def _reset(self, root: Context) -> None:
        self._symbols.namespace.update(self._unset)
        if self._changing is None:
            loaded = [(static, self._load(static)) for static in self.unit.program.statics]
            self._changing = [
                (static, saved)
                for static, saved in loaded
                if static.arbitrary or not static.object.read_only
            ]
        for static, saved in self._changing:
            region = self._symbols.statics[static.object][0]
            if static.arbitrary:
                region.reset((root[static.arbitrary].defer(), 0))
            else:
                region.restore(saved)

    def _load(self, static: Static) -> Cells:
        """Writes an object's first contents, and returns a copy of them."""
        region = self._symbols.statics[static.object][0]
        region.reset(0)
        region.writable = True
        for initial in static.contents:
            if self._deadline.passed:
                raise Stop(Ending.OUT_OF_FUEL)
            place, type = (region, initial.offset), self._symbols.canonical(initial.type)
            if isinstance(initial.value, Const):
                value = initial.value.value
            else:
                value = eval(self.unit.expressions.value(initial.value), self._symbols.namespace)
            if initial.bit is not None and isinstance(type, IntType):
                memory.store_field(place, type, initial.bit, value)
            else:
                memory.store(place, type, value)
        region.writable = not static.object.read_only
        saved = Cells()
        saved.restore(region)
        return saved
