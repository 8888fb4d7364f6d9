"""Taking paths through a loop: by unrolling it, or by one iteration that stands for all."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from absint.cost.bounds.frames import Interpreter, Pass
from absint.cost.bounds.ranking import Iteration, Ranking
from absint.cost.bounds.state import tally
from absint.cost.bounds.state.observations import Observations
from absint.cost.bounds.state.paths import Path, merged
from absint.cost.bounds.state.tally import Account, Tally
from absint.cost.program.instrument import GHOST
from absint.domains.values.intervals import Interval, add, hull, meet, multiply
from absint.domains.values.symbols import Form, Symbol
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.operands import Place
from absint.frontend.order import Component
from absint.frontend.passes.ranges.evaluation import range_of, type_of

_WIDTH = 16  # ways round a loop that are ranked one by one
_MOST_UNDECIDED = 130  # iterations that may also leave: enough to shift out the widest integer
_TRIAL_WORK = 6_000
_MOST_FAILED_TRIALS = 2


class Loops:
    def __init__(self, interpreter: Interpreter, most_work: int, may_try: bool) -> None:
        self._interpreter = interpreter
        self._most_work = most_work  # after which nothing more is unrolled
        self._may_try = may_try  # to unroll a loop with no bound, in the hope that it ends
        self._failures: Counter[tuple[str, int]] = Counter()
        self.held_back = False  # a larger allowance would have unrolled more

    def run(self, loop: Component[int], at: Pass) -> None:
        if at.routine.cycle(loop).labels.isdisjoint(at.pending):
            return
        self._interpreter.sweep(loop.body, at)  # jumps into the middle of the loop
        if not (arrivals := at.pending.pop(loop.head, None)):
            return
        entry, before = merged(arrivals), self._interpreter.work
        _name_values(loop, entry, at)
        iteration = self._trial(loop, entry, at)
        work, ranking = self._interpreter.work - before, iteration.ranking()
        if not (at.is_trial or (ranking and ranking.steady)):
            iteration = self._refined_trial(loop, iteration, at)
            ranking = iteration.ranking() or ranking
        if not self._try_unrolling(loop, entry, at, ranking, work):
            self._summarise(loop, iteration, ranking, at)

    def _iterate(self, loop: Component[int], path: Path, at: Pass) -> list[Path]:
        """The paths that come back. Those that leave are left pending."""
        self._interpreter.visit(loop.head, path, at)
        self._interpreter.sweep(loop.body, at)
        return at.pending.pop(loop.head, [])

    def _trial(
        self,
        loop: Component[int],
        entry: Path,
        at: Pass,
        earlier: Iteration | None = None,
        guesses: Sequence[Form] = (),
    ) -> Iteration:
        """Runs one iteration from any state that the known ranges and the guesses allow."""
        path, heads = _restart(entry), {}
        for place in at.routine.cycle(loop).changed:
            found = range_of(place, at.routine.invariants.get(loop.head, {}))
            path.ranges[place] = found = (earlier and meet(found, _seen(place, earlier))) or found
            if isinstance(place, Var):
                heads[place] = Symbol(next(path.serials), found, tracked=True)
                path.forms[place] = Form.variable(heads[place])
        assumed = [earlier.values(guess, path) for guess in guesses] if earlier else []
        for form in assumed:
            path.facts.add(form)
        fresh = next(path.serials)
        trial = Pass(at.routine, 0, Observations(), is_trial=True, width=_WIDTH if earlier else 1)
        return Iteration(entry, heads, fresh, self._iterate(loop, path, trial), assumed)

    def _refined_trial(self, loop: Component[int], earlier: Iteration, at: Pass) -> Iteration:
        """Again, with the ways round the loop kept apart, and any guess that proves inductive."""
        iteration = self._trial(loop, earlier.entry, at, earlier, earlier.guesses())
        if all(map(iteration.preserves, iteration.invariants)):
            return iteration
        return self._trial(loop, earlier.entry, at, earlier)

    def _try_unrolling(
        self, loop: Component[int], entry: Path, at: Pass, ranking: Ranking | None, work: int
    ) -> bool:
        if at.is_trial or self._interpreter.work > self._most_work:
            return False
        if ranking and (ranking.iterations + 1) * work <= at.allowance:
            return self._unroll(
                loop, entry, at, ranking, at.allowance // (ranking.iterations + 1), None
            )
        self.held_back = True
        key = at.routine.procedure.name, loop.head
        is_tight = ranking and (ranking.steady or ranking.iterations <= _MOST_UNDECIDED)
        if is_tight or not self._may_try or self._failures[key] >= _MOST_FAILED_TRIALS:
            return False
        limit = self._interpreter.work + max(at.allowance, _TRIAL_WORK)
        succeeded = self._unroll(loop, entry, at, ranking, at.allowance // _MOST_UNDECIDED, limit)
        self._failures[key] += not succeeded
        return succeeded

    def _unroll(
        self,
        loop: Component[int],
        entry: Path,
        at: Pass,
        ranking: Ranking | None,
        allowance: int,
        limit: int | None,
    ) -> bool:
        """With a `limit` on the work, this is a trial that stops when it looks hopeless."""
        total = replace(at, observations=Observations(), pending={})
        changed = [p for p in at.routine.cycle(loop).changed if type_of(p) != GHOST]
        path, done, undecided = entry.copy(), 0, 0
        while True:
            state = [path.ranges.get(place) for place in changed]
            once = Pass(at.routine, allowance, total.observations)
            back = self._iterate(loop, path, once)
            undecided += any(label >= 0 for label in once.pending)
            _hand_over(once, total)
            if not back or (ranking and done == ranking.iterations):
                break
            path, done = back[0], done + 1
            if limit is not None:
                is_stuck = state == [path.ranges.get(place) for place in changed]
                if is_stuck or undecided > _MOST_UNDECIDED or self._interpreter.work > limit:
                    return False
        at.observations.include(total.observations)
        _hand_over(total, at)
        return True

    def _summarise(
        self, loop: Component[int], iteration: Iteration, ranking: Ranking | None, at: Pass
    ) -> None:
        """Runs any iteration but the last possible one, and then that."""
        entry = iteration.entry
        summary = _Summary(entry, ranking, at)
        last = ranking.iterations if ranking else GHOST.high
        if last > 0:
            number = entry.symbol((0, last - 1), tracked=True)
            path = _advance(loop, iteration, at, number, (0, last - 1))
            back, exits = self._stage(loop, path, at)
            summary.repeat(back)
            summary.leave(exits, number)
            if not back and not at.is_trial:
                return
        if ranking is None:
            summary.stay()
        elif path := _advance(loop, iteration, at, Form((), last), (last, last)):
            for form in ranking.spent:
                spent = iteration.values(form, path).times(-1)
                path.facts.add(spent.shifted(-1) if form.is_integral else spent)
            summary.leave(self._stage(loop, path, at)[1], Form((), last))

    def _stage(
        self, loop: Component[int], path: Path | None, at: Pass
    ) -> tuple[list[Path], dict[int, list[Path]]]:
        """The paths that come back and those that leave.

        A trial needs only the latter, which keeps nested loops from taking exponential time.
        """
        cycle = at.routine.cycle(loop)
        once = replace(at, allowance=at.allowance // 2, width=1, pending={})
        part = Component(loop.head, cycle.leaving) if at.is_trial else loop
        back = self._iterate(part, path, once) if path else []
        return back, {to: paths for to, paths in once.pending.items() if to not in cycle.labels}


class _Summary:
    """Charges the paths that leave a loop for the iterations before their last."""

    def __init__(self, entry: Path, ranking: Ranking | None, at: Pass) -> None:
        self._entry, self._ranking, self._at = entry, ranking, at
        self._first = next(entry.serials)
        self._each: Account = tuple(Tally() for _ in entry.account)

    def repeat(self, back: list[Path]) -> None:
        if back:
            self._each = _outside(merged(back))

    def leave(self, exits: dict[int, list[Path]], number: Form) -> None:
        for label, paths in exits.items():
            path = merged(paths)
            before = self._after(*path.facts.range(number))
            path.account = tally.then(before, _outside(path))
            path.facts = path.facts.copy(before=self._first)
            self._at.send(label, path)

    def stay(self) -> None:
        """An execution that never leaves the loop counts too."""
        self._at.end(self._entry, self._after(0, 0))

    def _after(self, fewest: int, most: int) -> Account:
        limit = most if self._ranking else math.inf
        repeats = tuple(each.repeat(fewest, limit) for each in self._each)
        return tally.then(self._entry.account, repeats)


def _name_values(loop: Component[int], entry: Path, at: Pass) -> None:
    """Gives the variables their forms before the loop, so that all iterations share them."""
    cycle = at.routine.cycle(loop)
    for place in (*cycle.steady, *cycle.changed):
        if isinstance(place, Var):
            form, (low, high) = entry.form(place), range_of(place, entry.ranges)
            if low == high and not form.tracked:
                entry.forms.pop(place, None)
                continue
            least, most = entry.facts.range(form)
            if least < low:
                entry.facts.add(form.shifted(-low))
            if most > high:
                entry.facts.add(form.times(-1).shifted(high))


def _restart(entry: Path) -> Path:
    path = entry.copy()
    path.account = tuple(Tally() for _ in entry.account)
    return path


def _hand_over(inner: Pass, outer: Pass) -> None:
    for label, paths in inner.pending.items():
        for path in paths:
            outer.send(label, path)


def _seen(place: Place, iteration: Iteration) -> Interval:
    """The place's range on entry and after any iteration."""
    found = range_of(place, iteration.entry.ranges)
    for path in iteration.returns:
        found = hull(found, range_of(place, path.ranges))
    return found


def _advance(
    loop: Component[int], iteration: Iteration, at: Pass, number: Form, numbers: Interval
) -> Path | None:
    """The state at the head after `number` iterations, if there is one."""
    entry = iteration.entry
    path = _restart(entry)
    if numbers == (0, 0):
        return path
    for place in at.routine.cycle(loop).changed:
        path.ranges[place] = _seen(place, iteration)
    for variable, symbol in iteration.heads.items():
        least, most = iteration.step(Form.variable(symbol))
        moved = add(range_of(variable, entry.ranges), multiply((least, most), numbers))
        if (found := meet(path.ranges[variable], moved)) is None:
            return None
        path.ranges[variable] = found
        below, above = (entry.form(variable).plus(number, step) for step in (least, most))
        path.set_form(variable, below if least == most else path.symbol(found, below, above, True))
    for form in iteration.invariants:
        path.facts.add(iteration.values(form, path))
    return path


def _outside(path: Path) -> Account:
    return tuple(each.alone for each in path.account)
