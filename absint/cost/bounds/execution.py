"""Abstract execution of a whole program, with its calls."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

from absint.cost.bounds.frames import END, RETURN, Interpreter, Pass, Routine
from absint.cost.bounds.loops import Loops
from absint.cost.bounds.recursion import Activation, bind, calls_itself_once
from absint.cost.bounds.state import tally
from absint.cost.bounds.state.observations import Observations
from absint.cost.bounds.state.paths import Path
from absint.cost.bounds.state.tally import Account, Tally
from absint.cost.bounds.stepper import Stepper
from absint.cost.program.probes import Probe
from absint.domains.values.intervals import Interval, meet
from absint.frontend.c.syntax.nesting import recursion_room
from absint.frontend.graphs import on_cycles, strong_components
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.sites import CheckKind
from absint.frontend.ir.statements import Invoke
from absint.frontend.order import Component
from absint.frontend.passes import Simplified
from absint.frontend.passes.flow.access import invoked
from absint.frontend.passes.ranges.evaluation import evaluate, range_of
from absint.frontend.passes.ranges.state import State
from absint.optimizer.deadline import Deadline

_DEEPEST_CALL = 1500
_LEAST_WORK = 60_000  # statements, after which calls lose their context and loops stay rolled


class _Call(NamedTuple):
    """Calls that are equal in all this share one effect."""

    procedure: str
    ranges: tuple[Interval, ...]  # of the parameters
    is_trial: bool


@dataclass(frozen=True, slots=True)
class Bounds:
    account: Account | None  # None if no execution counts
    observations: Observations
    held_back: bool  # a larger allowance could give better bounds


@dataclass(frozen=True, slots=True)
class _Effect:
    """Of a call, starting from an empty account."""

    returning: Path | None
    ending: Path | None
    observations: Observations


class AbstractProgram:
    def __init__(
        self,
        simplified: Simplified,
        resources: int,
        endings: Collection[CheckKind],
        normal: bool,
        deadline: Deadline,
    ) -> None:
        self.simplified, self.endings, self.normal = simplified, endings, normal
        self.empty: Account = (Tally(),) * resources
        procedures = simplified.program.procedures
        self.routines = {
            name: Routine(procedure, simplified.ranges[name], deadline)
            for name, procedure in procedures.items()
        }
        callees = {name: invoked(procedure) for name, procedure in procedures.items()}
        groups = strong_components(procedures, callees.__getitem__)
        self.recursive = on_cycles(callees)
        self.linear = {
            name
            for name, *others in groups
            if name in self.recursive and not others and calls_itself_once(procedures[name])
            if all(each.level[0] == 0 for each in self.anything)
        }

    def bounds(self, allowance: int, deadline: Deadline) -> Bounds:
        """`allowance` is the number of statements that unrolling one loop may take."""
        with recursion_room():
            return _Execution(self, allowance, deadline).run()

    @cached_property
    def anything(self) -> Account:
        """What any stretch of the program may cost."""
        lows, highs = [0.0] * len(self.empty), [0.0] * len(self.empty)
        for routine in self.routines.values():
            for item in (item for code in routine.code.values() for item in code):
                if isinstance(item, Probe) and isinstance(item.subject, int):
                    low, high = evaluate(item.value, {})
                    lows[item.subject] = -math.inf if low < 0 else lows[item.subject]
                    highs[item.subject] = math.inf if high > 0 else highs[item.subject]
        return tuple(
            Tally((low or 0, high or 0), (0, high or 0))
            for low, high in zip(lows, highs, strict=True)
        )


class _Execution:
    def __init__(self, program: AbstractProgram, allowance: int, deadline: Deadline) -> None:
        self._program, self._allowance = program, allowance
        self._most_work = max(_LEAST_WORK, 4 * allowance)
        self._interpreter = Interpreter(self, program.endings, program.normal, deadline)
        self._loops = Loops(self._interpreter, self._most_work, may_try=allowance > 0)
        self._effects: dict[_Call, _Effect | None] = {}  # None while the call is being run
        self._cyclic: dict[_Call, None] = {}
        self._activations: dict[str, Activation] = {}
        self._open: Counter[str] = Counter()  # the calls that are being run
        self._depth = 0

    def run(self) -> Bounds:
        program = self._program
        start = program.routines[program.simplified.program.start]
        effect = self._enter(start, Path(program.empty), self._allowance, is_trial=False)
        observations, end = effect.observations, effect.ending
        for key in self._cyclic:  # calls that were cut short stand for these
            if (cut := self._effects[key]) and not key.is_trial:
                observations.include(cut.observations)
        if end is None:
            return Bounds(None, observations, False)
        held_back = self._loops.held_back or self._interpreter.work > self._most_work
        return Bounds(end.account, observations, held_back)

    def loop(self, loop: Component[int], at: Pass) -> None:
        self._loops.run(loop, at)

    def call(self, call: Invoke, stepper: Stepper, at: Pass) -> bool:
        routine, path = self._program.routines[call.procedure], stepper.path
        entry = bind(call, stepper, routine.procedure.parameters, self._program.empty)
        effect = self._effect(routine, entry, path, at)
        at.observations.include(effect.observations)
        if effect.ending:
            at.end(path, tally.then(path.account, effect.ending.account))
        if (back := effect.returning) is None:
            return False
        path.account = tally.then(path.account, back.account)
        ranges = tuple(range_of(result, back.ranges) for result in routine.results)
        stepper.receive(call, ranges, [back.forms.get(result) for result in routine.results])
        return True

    def _effect(self, routine: Routine, entry: Path, caller: Path, at: Pass) -> _Effect:
        program, name = self._program, routine.procedure.name
        if activation := self._activations.get(name):
            entry.account = caller.account
            activation.calls.append(entry)
            return _Effect(self._any_return(routine, program.empty), None, Observations())
        is_spent = self._interpreter.work > self._most_work or self._depth > _DEEPEST_CALL
        is_outermost = not self._open[name]
        if (
            name in program.linear
            and is_outermost
            and (effect := self._like_loop(routine, entry, at))
        ):
            return effect
        if (
            is_spent
            or name in program.recursive
            or not any(f.tracked for f in entry.forms.values())
        ):
            return self._by_ranges(routine, entry, is_spent, at)
        return self._enter(routine, entry, at.allowance, at.is_trial)

    def _like_loop(self, routine: Routine, entry: Path, at: Pass) -> _Effect | None:
        """Of a recursion that is too deep to follow, if its depth has a bound."""
        name = routine.procedure.name
        activation = Activation.below(
            entry, routine.procedure.parameters, routine.invariants[ENTRY]
        )
        self._activations[name] = activation
        one = self._enter(routine, activation.start, 0, at.is_trial)
        del self._activations[name]
        ranking = activation.ranking()
        if ranking is None or ranking.iterations < _DEEPEST_CALL // 2:
            return None
        paths = filter(None, (one.returning, one.ending, *activation.calls))
        total = activation.total(ranking, reduce(tally.join, (path.account for path in paths)))
        returning = one.returning and self._any_return(routine, total)
        return _Effect(returning, one.ending and Path(total), one.observations)

    def _enter(self, routine: Routine, entry: Path, allowance: int, is_trial: bool) -> _Effect:
        at = Pass(routine, allowance, Observations(), is_trial, pending={ENTRY: [entry]})
        self._depth += 1
        self._open[routine.procedure.name] += 1
        self._interpreter.sweep(routine.flow.order, at)
        self._depth -= 1
        self._open[routine.procedure.name] -= 1
        returning, ending = (next(iter(at.pending.get(label, ())), None) for label in (RETURN, END))
        return _Effect(returning, ending, at.observations)

    def _by_ranges(self, routine: Routine, entry: Path, is_spent: bool, at: Pass) -> _Effect:
        """The effect of a call, which is shared by all calls with the same ranges."""
        name, parameters = routine.procedure.name, routine.procedure.parameters
        widest = [range_of(parameter, routine.invariants[ENTRY]) for parameter in parameters]
        ranges = (meet(entry.ranges[p], r) or r for p, r in zip(parameters, widest, strict=True))
        key = _Call(name, tuple(ranges), at.is_trial)
        general = _Call(name, tuple(widest), at.is_trial)
        if key not in self._effects and (is_spent or general in self._cyclic):
            key = general
        if key not in self._effects:
            self._effects[key] = None
            known: State = dict(zip(parameters, key.ranges, strict=True))
            start = Path(self._program.empty, known, serials=entry.serials)
            self._effects[key] = effect = self._enter(routine, start, at.allowance, at.is_trial)
            if effect.returning:  # two calls must not seem to give the same value
                effect.returning.forms.clear()
        return self._effects[key] or self._endless(routine, key)

    def _endless(self, routine: Routine, key: _Call) -> _Effect:
        self._cyclic[key] = None
        anything = self._program.anything
        observations = Observations(recursive={routine.procedure.name: None})
        return _Effect(self._any_return(routine, anything), Path(anything), observations)

    def _any_return(self, routine: Routine, account: Account) -> Path | None:
        results = self._program.simplified.results[routine.procedure.name]
        if results is None:
            return None
        return Path(account, dict(zip(routine.results, results, strict=True)))
