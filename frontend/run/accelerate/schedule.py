"""Decides when to try an acceleration, and carries it over to the run."""

from absint.frontend.run.accelerate.affine import Form, NotSimple
from absint.frontend.run.accelerate.walker import ENDLESS, State, Walk, Walker
from absint.frontend.run.outcome import Ending, Stop
from absint.frontend.run.recorder import Iterations, Recorder
from absint.frontend.run.state.inputs import Context, Stream
from absint.frontend.run.state.values import Value
from absint.frontend.run.translate.unit import Head, Unit

FUEL_PER_STATEMENT = 60
"""How much slower the walker is than translated code."""
FEWEST_STATEMENTS, MOST_STATEMENTS = 50, 50_000
"""One try walks between these, more as the run gets longer."""
FREE_FAILURES = 2
"""Right after an acceleration a loop is about to end or change, so a few failures say little."""


class Accelerator:
    def __init__(self, unit: Unit, recorder: Recorder) -> None:
        self._unit = unit
        self._recorder = recorder
        self.skipped = 0
        self._next_try: dict[Head, int] = {}  # in fuel spent
        self._failures: dict[Head, int] = {}

    def offer(
        self,
        head: Head,
        context: Context,
        loop: Iterations | None,
        live: tuple[Value, ...],
        spent: int,
    ) -> tuple[tuple[Value, ...] | None, int]:
        """The live variables after an acceleration, if any, and the fuel that trying took."""
        if spent < self._next_try.get(head, 0):
            return None, 0
        allowance = min(MOST_STATEMENTS, 3 * spent // FUEL_PER_STATEMENT + FEWEST_STATEMENTS)
        symbols, walker = self._unit.symbols, Walker(self._unit, allowance)
        state: State = {v: _lift(value) for v, value in zip(head.live, live, strict=True)}
        state.update({v: _lift(symbols.namespace[n]) for n, v in symbols.global_names.items()})
        walk = Walk(state)
        try:
            iterations = walker.accelerate(walk, head.flow, head.label, context)
        except NotSimple:
            iterations = 0
        if iterations >= ENDLESS:
            raise Stop(Ending.OUT_OF_FUEL, "the loop never ends")
        cost = FUEL_PER_STATEMENT * walker.statements + 4 * len(state)
        # An acceleration that saves less than it costs is taken, but counts as a failure.
        paid = iterations > 4 * FUEL_PER_STATEMENT or walk.steps.total() > cost
        failures = self._failures[head] = 0 if paid else self._failures.get(head, 0) + 1
        self._next_try[head] = spent + cost + (cost << failures >> FREE_FAILURES) * (failures > 0)
        if not iterations:
            return None, cost
        self.skipped += walk.steps.total()
        if loop is not None:
            self._recorder.skip(loop, iterations, walk.steps)
            self._recorder.readings += walk.readings
        return self._land(walk.state, head, live), cost

    def _land(self, state: State, head: Head, live: tuple[Value, ...]) -> tuple[Value, ...]:
        symbols = self._unit.symbols
        numbers = {key: form.constant for key, form in state.items() if isinstance(form, Form)}
        for key, count in numbers.items():
            if isinstance(key, Stream):
                key.count = count
        symbols.namespace.update(
            {name: numbers[v] for name, v in symbols.global_names.items() if v in numbers}
        )
        return tuple(numbers.get(v, value) for v, value in zip(head.live, live, strict=True))


def _lift(value: Value) -> object:
    return Form.number(int(value)) if isinstance(value, int) else object()
