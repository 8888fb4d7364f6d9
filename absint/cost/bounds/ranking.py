"""Bounding the iterations of a loop by the tests that they pass.

A test gives a form that is at least 0 in an iteration. If that iteration makes it smaller, by a
step or by a factor, and no other makes it larger, its value on entry bounds those iterations.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from absint.cost.bounds.state.paths import Path
from absint.domains.values.intervals import Interval, hull
from absint.domains.values.symbols import Form, Symbol, Terms
from absint.frontend.ir.expressions import Var
from absint.frontend.passes.ranges.evaluation import range_of
from absint.optimizer.linear import Number

_MOST_HALVINGS = 400


@dataclass(frozen=True, slots=True)
class Ranking:
    iterations: int  # that come back to the head
    spent: tuple[Form, ...]  # over the head's symbols: each is negative after that many
    steady: bool = False  # every iteration makes the same step, so the bound is likely exact


class Iteration:
    """One iteration from an arbitrary state, in which `heads` name the variables that change."""

    def __init__(
        self,
        entry: Path,
        heads: Mapping[Var, Symbol],
        fresh: int,
        returns: list[Path],
        invariants: Sequence[Form] = (),
    ) -> None:
        """Symbols from serial `fresh` on were made within the iteration."""
        self.entry, self.heads, self.returns = entry, heads, returns
        self._fresh = fresh
        self.invariants = invariants  # over `heads`: each is at least 0 at the head
        self._variables = {symbol: variable for variable, symbol in heads.items()}

    def values(self, form: Form, path: Path) -> Form:
        """The form, over what the variables hold on that path."""
        variables = self._variables
        return form.substituted(
            {s: path.form(variables[s]) for s, _ in form.terms if s in variables}
        )

    def step(self, form: Form) -> Interval:
        """How much one iteration changes a form whose value is an integer."""
        steps = [path.facts.range(self.values(form, path).plus(form, -1)) for path in self.returns]
        return reduce(hull, steps)

    def guesses(self) -> list[Form]:
        """A loop that runs while `form != 0` is likely to keep the sign that it starts with."""
        tested = (form for path in self.returns for form in path.facts.nonzero)
        return [
            form
            for nonzero in dict.fromkeys(tested)
            if nonzero.newest < self._fresh and any(s in self._variables for s, _ in nonzero.terms)
            for form in (nonzero, nonzero.times(-1))
            if self._greatest(form.times(-1)) <= 0
        ]

    def preserves(self, form: Form) -> bool:
        return all(path.facts.lower(self.values(form, path)) >= 0 for path in self.returns)

    def ranking(self) -> Ranking | None:
        if not self.returns:
            return Ranking(0, (), steady=True)
        found = [self._rank(terms, passed) for terms, passed in self._tests().items()]
        partial = sorted(filter(None, found), key=lambda each: each[1].iterations)
        whole = [ranking for covered, ranking in partial if len(covered) == len(self.returns)]
        return whole[0] if whole else self._sum(partial)

    def _sum(self, partial: list[tuple[set[int], Ranking]]) -> Ranking | None:
        """Each way round the loop uses up one of several rankings."""
        left, chosen = set(range(len(self.returns))), []
        for covered, ranking in partial:
            if not left.isdisjoint(covered):
                left -= covered
                chosen.append(ranking)
        if left:
            return None
        return Ranking(sum(ranking.iterations for ranking in chosen), ())

    def _tests(self) -> dict[Terms, dict[int, Number]]:
        """For the terms of each test, its constant on each returning path that passes it."""
        tests: dict[Terms, dict[int, Number]] = {}
        for index, path in enumerate(self.returns):
            known = [Form(*fact) for fact in path.facts.constants.items()]
            for fact in (*known, *self._countdowns(path)):
                form = path.facts.above(fact, self._fresh)
                if any(symbol in self._variables for symbol, _ in form.terms):
                    passed = tests.setdefault(form.terms, {})
                    passed[index] = min(form.constant, passed.get(index, form.constant))
        return tests

    def _countdowns(self, path: Path) -> Iterator[Form]:
        """`form != 0` means `form >= 1` if it starts from 0 or more and cannot step over 0."""
        for nonzero in path.facts.nonzero:
            is_common = all(nonzero in other.facts.nonzero for other in self.returns)
            if not is_common or nonzero.newest >= self._fresh or not nonzero.is_integral:
                continue
            low, high = self.step(nonzero)
            if low == high != 0:
                form = nonzero if low < 0 else nonzero.times(-1)
                start = self.values(form, self.entry)
                if (
                    start.times(Fraction(1, low)).is_integral
                    and self._greatest(form.times(-1)) <= 0
                ):
                    yield form.shifted(-abs(low))

    def _greatest(self, form: Form) -> Number:
        """The form's value on entry."""
        entry = self.entry
        extremes = {
            symbol: Form((), range_of(self._variables[symbol], entry.ranges)[c > 0])
            for symbol, c in form.terms
            if symbol in self._variables
        }
        candidates = self.values(form, entry), form.substituted(extremes)
        return min(map(entry.facts.upper, candidates))

    def _rank(self, terms: Terms, passed: dict[int, Number]) -> tuple[set[int], Ranking] | None:
        form = Form(terms, max(passed.values()))
        later = [self.values(form, path) for path in self.returns]
        paths = list(zip(self.returns, later, strict=True))
        steps = [path.facts.upper(value.plus(form, -1)) for path, value in paths]
        if form.is_integral:
            steps = [math.floor(step) for step in steps]
        start = self._greatest(form)
        covered = {index for index in passed if steps[index] < 0}
        ranking = None
        if covered and max(steps) <= 0:
            stride = -max(steps[index] for index in covered)
            steady = all(path.facts.lower(value.plus(form, -1)) == -stride for path, value in paths)
            ranking = Ranking(max(0, start // stride + 1), (form,), steady)
        if len(passed) == len(paths) and not (ranking and ranking.steady):
            shrinking = [
                self._shrinking(form, *each, step) for each, step in zip(paths, steps, strict=True)
            ]
            rounds = _rounds(start, shrinking, form.is_integral)
            is_whole = ranking is not None and len(covered) == len(paths)
            if rounds is not None and not (ranking and is_whole and ranking.iterations <= rounds):
                return set(passed), Ranking(rounds, (form,))
        return (covered, ranking) if ranking else None

    def _shrinking(
        self, form: Form, path: Path, value: Form, step: Number
    ) -> list[tuple[Number, Number]]:
        """Pairs `a, b` with `value <= a * form + b` and `a >= 0`."""
        pairs: list[tuple[Number, Number]] = [(1, step), (0, path.facts.upper(value))]
        symbol, c = form.terms[-1]
        ratio = Fraction(dict(path.facts.above(value, self._fresh).terms).get(symbol, 0), c)
        if 0 < ratio < 1:
            pairs.append((ratio, path.facts.upper(value.plus(form, -ratio))))
        return pairs


def _rounds(value: Number, paths: list[list[tuple[Number, Number]]], integral: bool) -> int | None:
    for rounds in range(_MOST_HALVINGS):
        value = math.floor(value) if integral else value
        if value < 0:
            return rounds
        smaller = max(min(a * value + b for a, b in pairs) for pairs in paths)
        if smaller >= value:
            break
        value = smaller
    return None
