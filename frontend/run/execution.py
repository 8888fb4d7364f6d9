"""One run in progress: what translated code calls back into."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from absint.frontend.ir.expressions import Var
from absint.frontend.ir.sites import CheckSite, Loop, OrderSite
from absint.frontend.ir.statements import Call
from absint.frontend.ir.types import FloatType, IntType, PointerType, ScalarType
from absint.frontend.run.accelerate.schedule import Accelerator
from absint.frontend.run.outcome import Ending, Stop, inconclusive, undefined
from absint.frontend.run.recorder import Iterations, Recorder
from absint.frontend.run.state.indeterminate import expose
from absint.frontend.run.state.inputs import Context, Inputs, Oracle
from absint.frontend.run.state.pointers import NULL, NUMERIC, Pointer, State
from absint.frontend.run.state.values import Unknown, Value
from absint.frontend.run.translate.unit import Head, Unit
from absint.optimizer.deadline import Deadline

Observer = Callable[[Loop, Mapping[Var, int]], None]
"""Gets the integer variables that have a value, at each visit to a loop's head."""

MAX_DEPTH = 1_000_000
FUEL_PER_CHOICE = 150
FIRST_SLICE = 2_000
LONGEST_SLICE = 100_000
WINDOW = 24
"""After each slice of fuel, this many visits to loop heads are offered for acceleration."""


class Budget(NamedTuple):
    fuel: float
    once_influenced: float  # the fuel, if an input's value has been used
    deadline: Deadline


class Execution:
    def __init__(
        self,
        unit: Unit,
        oracle: Oracle,
        budget: Budget,
        observer: Observer | None,
        orders: Mapping[OrderSite, int],
    ) -> None:
        self.inputs = Inputs(oracle, self._charge_choice)
        self.recorder = Recorder()
        self.escaped = False
        self.orders: dict[OrderSite, int] = {}  # those taken so far
        self._fixed_orders = orders
        self.rests_on_glibc = False
        self.undecided: set[CheckSite] = set()
        self._unit = unit
        self._namespace = unit.symbols.namespace
        self._budget = budget
        self._observer = observer
        self.accelerator = Accelerator(unit, self.recorder)
        self._window = WINDOW
        self._granted = int(min(budget.fuel, FIRST_SLICE))
        self._namespace.update(run=self, rec=self.recorder, fuel=self._granted, ret=None)

    @property
    def spent(self) -> int:
        return self._granted - int(self._namespace["fuel"])

    def _charge_choice(self) -> None:
        self._namespace["fuel"] -= FUEL_PER_CHOICE

    def start(self) -> None:
        name = self._unit.program.start
        top = self._namespace[self._unit.symbols.functions[name]](Context(self.inputs))
        if self._unit.conventions[name].suspends:
            _drive(top)

    def refuel(self) -> None:
        spent, budget = self.spent, self._budget
        fuel = min(budget.fuel, budget.once_influenced) if self.inputs.log else budget.fuel
        if spent >= fuel or budget.deadline.passed:
            raise Stop(Ending.OUT_OF_FUEL)
        if self._window > 0:
            self._window -= 1
            return
        amount = int(min(fuel - spent, spent // 2, LONGEST_SLICE))
        self._granted, self._namespace["fuel"], self._window = spent + amount, amount, WINDOW

    def pause(
        self, head: Head, context: Context, loop: Iterations | None, state: tuple[Value, ...]
    ) -> tuple[Value, ...]:
        """Returns the live variables, perhaps many iterations later."""
        self.refuel()
        if self._observer is not None:
            return state
        later, cost = self.accelerator.offer(head, context, loop, state, self.spent)
        self._granted += cost
        if later is None:
            return state
        # The enclosing loop is likely to be as simple, so keep pausing until its head comes.
        self._granted, self._namespace["fuel"], self._window = self.spent - 1, -1, 4 * WINDOW
        return later

    def observe(self, loop: Loop, frame: Mapping[str, Value]) -> None:
        if self._observer is not None:
            symbols = self._unit.symbols
            self._observer(loop, symbols.integers(frame) | symbols.global_integers())

    def passes(self, site: CheckSite, condition: Value) -> bool:
        """The run goes on past a condition that it cannot evaluate, and notes the site."""
        if isinstance(condition, Unknown):
            self.undecided.add(site)
            return True
        return bool(condition)

    def order(self, site: OrderSite) -> int:
        return self.orders.setdefault(site, self._fixed_orders.get(site, 0))

    def note_choice_of_library(self) -> None:
        """Another C library might have led to another run."""
        self.rests_on_glibc = True

    def escape(self, pointer: Pointer) -> None:
        """Undefined code does nothing here, but might have done more with this pointer."""
        if self._unit.checks_uses:
            self._namespace["fuel"] -= expose(pointer)
        region, offset = pointer
        is_number = region is NUMERIC and not isinstance(offset, Unknown)
        if region is NULL[0] or is_number or self.escaped:
            return
        constant = region.state is State.LIVE and not region.writable
        self.escaped = not constant or any(
            isinstance(value, tuple | Unknown) for _, value in region.cells.values()
        )

    def call(
        self, pointer: Pointer, call: Call, context: Context, arguments: tuple[Value, ...]
    ) -> Value:
        region, offset = pointer
        if region is NUMERIC or region.state is State.OPEN:
            raise inconclusive("a function of unknown origin is called")
        if region.state is not State.CODE or offset:
            raise undefined("a pointer is called that does not point to a function")
        callee = self._unit.program.functions[region.name]
        types = [parameter.type for parameter in callee.parameters]
        fits = len(types) == len(arguments) and all(map(_has_type, arguments, types))
        if not fits or (call.result is not None and call.result.type != callee.result):
            raise undefined(f"{callee.source_name} is called with the wrong type")
        return self._namespace[self._unit.symbols.functions[callee.name]](context, *arguments)


def _has_type(value: Value, type: ScalarType) -> bool:
    match type:
        case IntType() if isinstance(value, int):
            return type.low <= value <= type.high
        case FloatType() if isinstance(value, float):
            return True
        case PointerType():
            return isinstance(value, tuple)
    return isinstance(value, Unknown)


def _drive(top: Iterator[Any]) -> None:
    """Runs functions that yield their calls, so that C recursion never uses Python's stack."""
    callers: list[Iterator[Any]] = []
    while True:
        callee = next(top, None)
        if callee is not None:
            if len(callers) >= MAX_DEPTH:
                raise inconclusive(f"calls nest more than {MAX_DEPTH} deep")
            callers.append(top)
            top = callee
        elif callers:
            top = callers.pop()
        else:
            return
