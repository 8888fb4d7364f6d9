"""Abstract execution of a whole program, with its calls."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from absint.cost.bounds import formulas, tally
from absint.cost.bounds.frames import END, RETURN, Pass, Routine, Sweeper
from absint.cost.bounds.loops import Loops
from absint.cost.bounds.paths import Path
from absint.cost.bounds.sightings import Sightings
from absint.cost.bounds.stepper import Stepper
from absint.cost.bounds.tally import Account, Tally
from absint.cost.program.probes import Probe
from absint.frontend.c.syntax.nesting import recursion_room
from absint.frontend.deadline import Deadline
from absint.frontend.ir.program import ENTRY
from absint.frontend.ir.sites import CheckKind, Loop
from absint.frontend.ir.statements import Invoke
from absint.frontend.order import Component, strong_components
from absint.frontend.passes import Simplified
from absint.frontend.passes.access import invoked
from absint.frontend.passes.intervals import Interval, evaluate, meet, range_of

_DEEPEST_CALL = 1500
_LEAST_WORK = 60_000  # statements, after which calls lose their context and loops stay rolled
_LARGEST_COEFFICIENT = 2**30  # a formula with a larger one only restates the limits of types

Key = tuple[str, tuple[Interval, ...], bool]


@dataclass(frozen=True, slots=True)
class Bounds:
    account: Account | None  # None if no execution counts
    formulas: tuple[str | None, ...]  # upper bounds of the totals
    loop_formulas: Mapping[Loop, str]
    sightings: Sightings
    held_back: bool  # a larger allowance could give better bounds


@dataclass(frozen=True, slots=True)
class _Effect:
    """Of a call, starting from an empty account."""

    returning: Path | None
    ending: Path | None
    sightings: Sightings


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
        self.recursive = {
            name
            for group in strong_components(procedures, callees.__getitem__)
            for name in group
            if len(group) > 1 or name in callees[name]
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
        self._sweeper = Sweeper(self, program.endings, program.normal, deadline)
        self._loops = Loops(self._sweeper, self._most_work, may_try=allowance > 0)
        self._effects: dict[Key, _Effect | None] = {}  # None while the call is being run
        self._cyclic: dict[Key, None] = {}
        self._depth = 0

    def run(self) -> Bounds:
        program = self._program
        start = program.routines[program.simplified.program.start]
        effect = self._enter(start, Path(program.empty), self._allowance, scouting=False)
        sightings, end = effect.sightings, effect.ending
        for key in self._cyclic:  # calls that were cut short stand for these
            if (cut := self._effects[key]) and not key[2]:
                sightings.include(cut.sightings)
        if end is None:
            return Bounds(None, (), {}, sightings, False)
        totals = [
            t.enlarged(lambda form: end.facts.eliminate(form, None)).formula for t in end.account
        ]
        spelled = tuple(
            formulas.spell(total, end.facts)
            if total and max(map(abs, total.values())) < _LARGEST_COEFFICIENT
            else None
            for total in totals
        )
        counts = {
            loop: formulas.spell(formulas.factor(form), end.facts)
            for loop, form in sightings.forms.items()
            if form and form.terms and abs(form.constant) < _LARGEST_COEFFICIENT
        }
        held_back = self._loops.held_back or self._sweeper.work > self._most_work
        return Bounds(end.account, spelled, counts, sightings, held_back)

    def loop(self, loop: Component[int], at: Pass) -> None:
        self._loops.run(loop, at)

    def call(self, call: Invoke, stepper: Stepper, at: Pass) -> bool:
        program, path, name = self._program, stepper.path, call.procedure
        routine = program.routines[name]
        arguments = [stepper.value(argument) for argument in call.arguments]
        is_spent = self._sweeper.work > self._most_work or self._depth > _DEEPEST_CALL
        if is_spent or name in program.recursive or not any(form.tracked for _, form in arguments):
            effect = self._by_ranges(routine, [found for found, _ in arguments], is_spent, path, at)
            is_shared = True
        else:
            entry = path.bare(program.empty)
            for parameter, (found, form) in zip(
                routine.procedure.parameters, arguments, strict=True
            ):
                entry.ranges[parameter] = found
                entry.set_form(parameter, form)
            effect, is_shared = self._enter(routine, entry, at.allowance, at.scouting), False
        at.sightings.include(effect.sightings)
        if effect.ending:
            at.end(path, tally.then(path.account, effect.ending.account))
        if (back := effect.returning) is None:
            return False
        path.account = tally.then(path.account, back.account)
        ranges = tuple(range_of(result, back.ranges) for result in routine.results)
        stepper.receive(
            call, ranges, [None if is_shared else back.forms.get(r) for r in routine.results]
        )
        return True

    def _enter(self, routine: Routine, entry: Path, allowance: int, scouting: bool) -> _Effect:
        at = Pass(routine, allowance, Sightings(), scouting, pending={ENTRY: [entry]})
        self._depth += 1
        self._sweeper.sweep(routine.flow.order, at)
        self._depth -= 1
        returning, ending = (next(iter(at.pending.get(label, ())), None) for label in (RETURN, END))
        return _Effect(returning, ending, at.sightings)

    def _by_ranges(
        self, routine: Routine, ranges: list[Interval], is_spent: bool, caller: Path, at: Pass
    ) -> _Effect:
        """The effect of a call, which is shared by all calls with these ranges."""
        name, parameters = routine.procedure.name, routine.procedure.parameters
        widest = [range_of(parameter, routine.invariants[ENTRY]) for parameter in parameters]
        key = name, tuple(meet(a, b) or a for a, b in zip(ranges, widest, strict=True)), at.scouting
        if key not in self._effects and (is_spent or (name, tuple(widest), key[2]) in self._cyclic):
            key = name, tuple(widest), at.scouting
        if key not in self._effects:
            self._effects[key] = None
            entry = Path(
                self._program.empty,
                dict(zip(parameters, key[1], strict=True)),
                serials=caller.serials,
            )
            self._effects[key] = self._enter(routine, entry, at.allowance, at.scouting)
        return self._effects[key] or self._endless(routine, key)

    def _endless(self, routine: Routine, key: Key) -> _Effect:
        self._cyclic[key] = None
        name, anything = routine.procedure.name, self._program.anything
        results = self._program.simplified.results[name]
        returning = None
        if results is not None:
            returning = Path(anything, dict(zip(routine.results, results, strict=True)))
        return _Effect(returning, Path(anything), Sightings(recursive={name: None}))
