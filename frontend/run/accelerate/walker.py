"""Walks iterations of a loop symbolically, and skips those that are alike.

A first walk guesses what a period of the loop adds to each variable. A second walk starts from
`value + step * t` and must end in `value + step * (t + 1)`, which proves the guess by induction
for every `t` that meets the conditions of the path. Inner loops are skipped in the same way.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import assert_never

from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import Expr, ToPointer, Var
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.sites import OrderSite
from absint.frontend.order import nodes
from absint.frontend.run.accelerate.affine import Form, NotSimple, Path
from absint.frontend.run.outcome import Event, Reading, Repeat
from absint.frontend.run.state.inputs import Context, Stream
from absint.frontend.run.translate.calls import direct_callee
from absint.frontend.run.translate.flow import Flow, is_uninitialised
from absint.frontend.run.translate.unit import Unit
from absint.frontend.source import Location

PERIODS = (1, 2, 3, 4, 6, 8)
FEWEST = 8
"""Fewer periods than this are not worth an acceleration."""
ENDLESS = 1 << 190
"""More periods than any counter allows, and fewer than an input lasts that never changes."""
MAX_NESTING = 12

State = dict[object, object]
"""Maps a variable to its form, and a stream to the form of its count. All else is opaque."""


@dataclass(slots=True)
class Walk:
    """A state, with what happened on the way to it."""

    state: State
    level: int = 0  # how many loops' iteration numbers its forms may have
    path: Path = field(default_factory=Path)
    steps: Counter[tuple[str, Location]] = field(default_factory=Counter)
    readings: list[Event] = field(default_factory=list)


class Walker:
    """Changes nothing in the run."""

    def __init__(self, unit: Unit, most_statements: int) -> None:
        self._most_statements = most_statements
        self._unit = unit
        self._nesting = 0
        self.statements = 0

    def accelerate(self, walk: Walk, flow: Flow, head: int, context: Context) -> int:
        """Moves `walk`, which is at the head, as many iterations on as it can, and counts them."""
        probe, walked = Walk(dict(walk.state), walk.level), 0
        kept = self._unit.symbols.globals | set(flow.variables(flow.live[head]))
        for period in PERIODS:
            if not self._iterate(probe, flow, head, context, period - walked):
                break
            walked = period
            steps = _steps(walk.state, probe.state, kept)
            if steps is None:
                continue
            level = walk.level + 1
            trial = Walk(_advance(walk.state, steps, Form.variable(level)), level)
            expected = _advance(trial.state, steps, Form.number(1))
            if not self._iterate(trial, flow, head, context, period):
                continue
            times = _extent(trial)
            if times >= FEWEST and not _changed(expected, trial.state, kept):
                _commit(walk, trial, steps, times)
                return times * period
        return 0

    def _iterate(self, walk: Walk, flow: Flow, head: int, context: Context, times: int) -> bool:
        """Whether that many iterations come back to the head."""
        inside = frozenset[int]({head, *nodes(flow.loops[head].body)})
        return all(self._follow(walk, flow, head, context, inside) == head for _ in range(times))

    def _follow(
        self, walk: Walk, flow: Flow, start: int, context: Context, inside: frozenset[int] | None
    ) -> int | s.Return | None:
        """Walks until it is back at `start`, leaves `inside` or returns. None if the run ends."""
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise NotSimple
        label, visits = start, Counter[int]()
        while isinstance(end := self._block(walk, flow, label, context), int):
            label = end
            if inside is not None and (label == start or label not in inside):
                break
            if label in flow.loops:
                visits[label] += 1
                if visits[label] & (visits[label] - 1) == 0 and visits[label] > 1:
                    self.accelerate(walk, flow, label, context)
        self._nesting -= 1
        return end

    def _block(self, walk: Walk, flow: Flow, label: int, context: Context) -> int | s.Return | None:
        block = flow.function.blocks[label]
        self.statements += len(block.statements) + 1
        if self.statements > self._most_statements:
            raise NotSimple
        for index, statement in enumerate(block.statements):
            match statement:
                case s.Step(location):
                    walk.steps[flow.function.source_name, location] += 1
                case s.Assign(target, value):
                    walk.state[target] = walk.path.evaluate(value, walk.state)
                case s.Check(_, condition) | s.Assume(condition):
                    if not walk.path.holds(condition, walk.state):
                        return None
                case s.Input(site=OrderSite()):
                    return None
                case s.Input():
                    writes = flow.effects[label][index].writes
                    used = not writes or bool(writes & flow.live_within(label)[index + 1])
                    _read(walk, statement, context, used)
                case s.Call():
                    if not self._call(walk, statement, context):
                        return None
                case s.Escape(pointers=pointers):
                    _evaluate_all(walk, tuple(map(_number_in, pointers)))
                case s.LoopEvent() | s.NamedCall() | s.Charge():
                    pass
                case _:
                    raise NotSimple
        match block.terminator:
            case s.Jump(to):
                return to
            case s.Branch(condition, then, otherwise):
                return then if walk.path.holds(condition, walk.state) else otherwise
            case s.Return():
                return block.terminator
            case s.Halt():
                return None
            case _:
                assert_never(block.terminator)

    def _call(self, walk: Walk, call: s.Call, context: Context) -> bool:
        name = direct_callee(self._unit.program, call)
        if name is None or self._unit.conventions[name].suspends:
            raise NotSimple
        flow = self._unit.flow(name)
        arguments = _evaluate_all(walk, call.arguments)
        walk.state.update(zip(flow.function.parameters, arguments, strict=True))
        end = self._follow(walk, flow, ENTRY, context[call.site], None)
        if isinstance(end, s.Return) and call.result is not None:
            walk.state[call.result] = next(iter(_evaluate_all(walk, end.values)), object())
        return end is not None


def _evaluate_all(walk: Walk, expressions: tuple[Expr, ...]) -> list[Form]:
    return [walk.path.evaluate(expr, walk.state) for expr in expressions]


def _number_in(pointer: Expr) -> Expr:
    """Undefined code gains nothing from a plain number."""
    if not isinstance(pointer, ToPointer):
        raise NotSimple
    return pointer.address


def _read(walk: Walk, statement: s.Input, context: Context, used: bool) -> None:
    """An input is simple while its stream keeps its present value."""
    lazy = is_uninitialised(statement)
    walk.state[statement.target], value = object(), 0
    if used:
        stream: Stream = context[statement.site]
        count = _form(walk.state, stream)
        walk.state[stream] = count.shifted(1)
        if not lazy:
            if walk.path.at_least(count, stream.until) or not isinstance(stream.value, int):
                raise NotSimple
            walk.state[statement.target], value = Form.number(stream.value), stream.value
    if not lazy:
        walk.readings.append(Reading(statement.site, value))


def _form(state: State, key: object) -> Form:
    form = state.get(key, Form.number(key.count) if isinstance(key, Stream) else None)
    if not isinstance(form, Form):
        raise NotSimple
    return form


def _changed(before: State, after: State, kept: frozenset[Var]) -> list[object]:
    """Only the variables in `kept` and the streams matter."""
    return [
        key
        for key, value in after.items()
        if value != before.get(key) and (key in kept or isinstance(key, Stream))
    ]


def _steps(before: State, after: State, kept: frozenset[Var]) -> dict[object, int] | None:
    """What was added to each variable that changed, if these are constants."""
    keys = _changed(before, after, kept)
    steps = {key: _form(after, key).minus(_form(before, key)) for key in keys}
    if any(step.terms for step in steps.values()):
        return None
    return {key: step.constant for key, step in steps.items()}


def _advance(state: State, steps: dict[object, int], times: Form) -> State:
    return state | {key: _form(state, key).plus(times, step) for key, step in steps.items()}


def _extent(trial: Walk) -> int:
    """How many periods meet the conditions, less one so that a trace shows the last."""
    slopes = ((form, form.coefficients.get(trial.level, 0)) for form in trial.path.conditions)
    return min((form.constant // -slope for form, slope in slopes if slope < 0), default=ENDLESS)


def _commit(walk: Walk, trial: Walk, steps: dict[object, int], times: int) -> None:
    walk.state.update(_advance(walk.state, steps, Form.number(times)))
    for form in trial.path.conditions:
        # A linear condition holds in every period if it holds in the worst one.
        worst = times - 1 if form.coefficients.get(trial.level, 0) < 0 else 0
        walk.path.at_least(form.substituted({trial.level: Form.number(worst)}), 0)
    walk.steps.update({place: count * times for place, count in trial.steps.items()})
    if trial.readings:
        walk.readings.append(Repeat(times, tuple(trial.readings)))
