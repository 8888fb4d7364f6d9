"""Taking paths through a loop: by unrolling it, or by one iteration that stands for all."""

import math
from collections import Counter
from dataclasses import replace

from absint.cost.bounds import tally
from absint.cost.bounds.forms import Form, Symbol
from absint.cost.bounds.frames import Pass, Sweeper
from absint.cost.bounds.paths import Path, merged
from absint.cost.bounds.ranking import Iteration, Ranking
from absint.cost.bounds.sightings import Sightings
from absint.cost.bounds.tally import Account, Amount, Tally
from absint.cost.program.instrument import GHOST
from absint.frontend.ir.expressions import Var
from absint.frontend.order import Component
from absint.frontend.passes.intervals import Interval, Place, hull, meet, range_of, type_of

_WIDTH = 16  # ways round a loop that are ranked one by one
_MOST_UNDECIDED = 130  # iterations that may also leave: enough to shift out the widest integer
_TRIAL_WORK = 20_000
_MOST_FAILED_TRIALS = 2


class Loops:
    def __init__(self, sweeper: Sweeper, most_work: int) -> None:
        self._sweeper = sweeper
        self._most_work = most_work  # after which nothing more is unrolled
        self._failures: Counter[tuple[str, int]] = Counter()
        self.held_back = False  # a larger allowance would have unrolled more

    def run(self, loop: Component[int], at: Pass) -> None:
        if at.routine.cycle(loop).labels.isdisjoint(at.pending):
            return
        self._sweeper.sweep(loop.body, at)  # jumps into the middle of the loop
        if not (arrivals := at.pending.pop(loop.head, None)):
            return
        entry, before = merged(arrivals), self._sweeper.work
        _name_values(loop, entry, at)
        iteration = self._scout(loop, entry, at, None, 1)
        work, ranking = self._sweeper.work - before, iteration.ranking()
        if ranking is None or not ranking.steady:
            iteration = self._scout(loop, entry, at, iteration, _WIDTH)
            ranking = iteration.ranking() or ranking
        if not self._try_unrolling(loop, entry, at, ranking, work):
            self._summarise(loop, iteration, ranking, at)

    def _iterate(self, loop: Component[int], path: Path, at: Pass) -> list[Path]:
        """The paths that come back. Those that leave are left pending."""
        self._sweeper.visit(loop.head, path, at)
        self._sweeper.sweep(loop.body, at)
        return at.pending.pop(loop.head, [])

    def _scout(
        self, loop: Component[int], entry: Path, at: Pass, earlier: Iteration | None, width: int
    ) -> Iteration:
        """Runs one iteration from any state that the known ranges allow."""
        path, heads = _restart(entry), {}
        for place in at.routine.cycle(loop).changed:
            found = range_of(place, at.routine.invariants.get(loop.head, {}))
            path.ranges[place] = found = (earlier and meet(found, _seen(place, earlier))) or found
            if isinstance(place, Var):
                heads[place] = Symbol(next(path.serials), found, tracked=True)
                path.forms[place] = Form.of(heads[place])
        fresh = next(path.serials)
        scouting = Pass(at.routine, 0, Sightings(), scouting=True, width=width)
        return Iteration(entry, heads, fresh, self._iterate(loop, path, scouting))

    def _try_unrolling(
        self, loop: Component[int], entry: Path, at: Pass, ranking: Ranking | None, work: int
    ) -> bool:
        if at.scouting or self._sweeper.work > self._most_work:
            return False
        if ranking and (ranking.iterations + 1) * work <= at.allowance:
            return self._unroll(
                loop, entry, at, ranking, at.allowance // (ranking.iterations + 1), None
            )
        self.held_back |= ranking is not None and ranking.iterations * work < self._most_work
        key = at.routine.procedure.name, loop.head
        if (ranking and ranking.steady) or self._failures[key] >= _MOST_FAILED_TRIALS:
            return False
        limit = self._sweeper.work + max(at.allowance, _TRIAL_WORK)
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
        total = replace(at, sightings=Sightings(), pending={})
        changed = [p for p in at.routine.cycle(loop).changed if type_of(p) != GHOST]
        path, done, undecided = entry.copy(), 0, 0
        while True:
            state = [path.ranges.get(place) for place in changed]
            once = Pass(at.routine, allowance, total.sightings)
            back = self._iterate(loop, path, once)
            undecided += any(label >= 0 for label in once.pending)
            _hand_over(once, total)
            if not back or (ranking and done == ranking.iterations):
                break
            path, done = back[0], done + 1
            if limit is not None:
                self.held_back |= self._sweeper.work > limit
                is_stuck = state == [path.ranges.get(place) for place in changed]
                if is_stuck or undecided > _MOST_UNDECIDED or self._sweeper.work > limit:
                    return False
        at.sightings.include(total.sightings)
        _hand_over(total, at)
        return True

    def _summarise(
        self, loop: Component[int], iteration: Iteration, ranking: Ranking | None, at: Pass
    ) -> None:
        """Runs any iteration but the last possible one, and then that."""
        entry = iteration.entry
        first = next(entry.serials)
        most: Amount = ranking.iterations if ranking else math.inf
        stages = [(0, GHOST.high)] if ranking is None else [(0, ranking.iterations - 1)]
        stages += [(ranking.iterations, ranking.iterations)] if ranking else []
        each: Account = tuple(Tally() for _ in entry.account)
        for stage, numbers in enumerate(stages):
            if numbers[0] > numbers[1]:
                continue
            number = entry.symbol(numbers, tracked=True)
            if (path := _advance(loop, iteration, at, number, numbers)) is None:
                break
            for form in ranking.spent if ranking and stage else ():
                spent = iteration.values(form, path).times(-1)
                path.facts.add(spent.shifted(-1) if form.is_integral else spent)
            once = replace(at, allowance=at.allowance // 2, width=1, pending={})
            back = self._iterate(loop, path, once)
            if back and not stage:
                each = _outside(back[0], first)
            for label, (leaving,) in once.pending.items():
                fewest, last = leaving.facts.range(number)
                count = ranking.count if ranking else None
                repeats = tuple(t.repeat(fewest, last if ranking else most, count) for t in each)
                leaving.account = tally.then(
                    tally.then(entry.account, repeats), _outside(leaving, first)
                )
                leaving.facts = leaving.facts.copy(before=first)
                at.send(label, leaving)
            if not back:
                break
            if ranking is None:  # an execution may stay in the loop for ever
                at.end(
                    entry, tally.then(entry.account, tuple(t.repeat(1, most, None) for t in each))
                )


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
        least, most = iteration.step(Form.of(symbol))
        low, high = range_of(variable, entry.ranges)
        moved = low + min(least * n for n in numbers), high + max(most * n for n in numbers)
        if (found := meet(path.ranges[variable], moved)) is None:
            return None
        path.ranges[variable] = found
        below, above = (entry.form(variable).plus(number, step) for step in (least, most))
        path.set_form(variable, below if least == most else path.symbol(found, below, above, True))
    return path


def _outside(path: Path, first: int) -> Account:
    """The path's account, without the symbols from serial `first` on."""
    return tuple(t.enlarged(lambda form: path.facts.eliminate(form, first)) for t in path.account)
