"""What a stretch of execution costs in one resource, and how stretches combine."""

import math
from collections.abc import Callable
from typing import NamedTuple

from absint.cost.bounds.state import formulas
from absint.cost.bounds.state.forms import Form
from absint.cost.bounds.state.formulas import Polynomial
from absint.domains.values.intervals import Extended, Interval, add, hull

Amount = int | float
"""The only floats are the two infinities."""

_HUGE = 1 << 900  # beyond this an amount counts as infinite, so that it can be added to a float


class Tally(NamedTuple):
    level: Extended = (0, 0)  # the total at the end
    peak: Extended = (0, 0)  # the highest total on the way, the start included
    formula: Polynomial | None = None  # at least the level, if that depends on symbols
    owed: tuple[Form, Extended] | None = None  # the level is this form plus a number in this range

    def charge(self, amount: Interval, form: Form | None = None) -> "Tally":
        """The form, if given, is the exact amount. Equal and opposite charges cancel."""
        if form is None or not form.terms:
            return self.then(Tally(amount, (max(0, amount[0]), max(0, amount[1]))))
        earlier, rest = self.owed or (Form(), self.level)
        total, level = earlier.plus(form), add(self.level, amount)
        if not total.terms:
            level = add(rest, (int(total.constant), int(total.constant)))
        symbolic = form.tracked and amount[1] > 0
        part = formulas.factor(form) if symbolic else formulas.constant(amount[1])
        formula = _combine(formulas.add, self.bound, part)
        return Tally(
            level, _higher(self.peak, level), formula, (total, rest) if total.terms else None
        )

    @property
    def bound(self) -> Polynomial | None:
        """A symbolic upper bound of the level, if it is finite."""
        high = self.level[1]
        return self.formula or (formulas.constant(high) if isinstance(high, int) else None)

    def then(self, other: "Tally") -> "Tally":
        return Tally(
            add(self.level, other.level),
            _higher(self.peak, add(self.level, other.peak)),
            (self.formula or other.formula) and _combine(formulas.add, self.bound, other.bound),
            self.owed and (self.owed[0], add(self.owed[1], other.level)),
        )

    def join(self, other: "Tally") -> "Tally":
        owed = None
        if self.owed and other.owed and self.owed[0] == other.owed[0]:
            owed = self.owed[0], hull(self.owed[1], other.owed[1])
        return Tally(
            hull(self.level, other.level),
            hull(self.peak, other.peak),
            (self.formula or other.formula) and _combine(formulas.join, self.bound, other.bound),
            owed,
        )

    def repeat(self, fewest: int, most: Amount, count: Polynomial | None) -> "Tally":
        """`count` is a symbolic bound on the number of times."""
        if most == 0:
            return Tally()
        low, high = self.level
        level = (
            _times(fewest if low >= 0 else most, low),
            _times(most if high >= 0 else fewest, high),
        )
        peak = (
            self.peak[0] + _times(fewest - 1, max(0, low)) if fewest else 0,
            self.peak[1] + _times(most - 1, max(0, high)),
        )
        if count is None and isinstance(most, int):
            count = formulas.constant(most)
        return Tally(level, peak, _combine(formulas.multiply, count, self.bound))

    def enlarged(self, larger: Callable[[Form], Form]) -> "Tally":
        """With other symbols in its formula."""
        formula = self.formula and _symbolic(formulas.enlarged(self.formula, larger))
        return Tally(self.level, self.peak, formula)


Account = tuple[Tally, ...]
"""One tally for each resource."""


def then(a: Account, b: Account) -> Account:
    return tuple(map(Tally.then, a, b))


def join(a: Account, b: Account) -> Account:
    return tuple(map(Tally.join, a, b))


def _combine(
    how: Callable[[Polynomial, Polynomial], Polynomial], a: Polynomial | None, b: Polynomial | None
) -> Polynomial | None:
    return None if a is None or b is None else _symbolic(how(a, b))


def _symbolic(polynomial: Polynomial) -> Polynomial | None:
    return polynomial if any(polynomial) else None


def _higher(a: Extended, b: Extended) -> Extended:
    return max(a[0], b[0]), max(a[1], b[1])


def _times(count: Amount, amount: Amount) -> Amount:
    product = count * amount if count and amount else 0
    return math.inf if product > _HUGE else -math.inf if product < -_HUGE else product
