"""What a stretch of execution costs in one resource, and how stretches combine."""

from typing import NamedTuple

from absint.domains.values.intervals import Extended, Interval, add, hull, maximum, repeated
from absint.domains.values.symbols import Form

Amount = int | float
"""The only floats are the two infinities."""


class Tally(NamedTuple):
    level: Extended = (0, 0)  # the total at the end
    peak: Extended = (0, 0)  # the highest total on the way, the start included
    owed: tuple[Form, Extended] | None = None  # the level is this form plus a number in this range

    def charge(self, amount: Interval, form: Form | None = None) -> "Tally":
        """The form, if given, is the exact amount. Equal and opposite charges cancel."""
        if form is None or not form.terms:
            return self.then(Tally(amount, maximum(amount, (0, 0))))
        earlier, rest = self.owed or (Form(), self.level)
        total, level = earlier.plus(form), add(self.level, amount)
        if not total.terms:
            level = add(rest, (int(total.constant), int(total.constant)))
        return Tally(level, maximum(self.peak, level), (total, rest) if total.terms else None)

    def then(self, other: "Tally") -> "Tally":
        return Tally(
            add(self.level, other.level),
            maximum(self.peak, add(self.level, other.peak)),
            self.owed and (self.owed[0], add(self.owed[1], other.level)),
        )

    def join(self, other: "Tally") -> "Tally":
        owed = None
        if self.owed and other.owed and self.owed[0] == other.owed[0]:
            owed = self.owed[0], hull(self.owed[1], other.owed[1])
        return Tally(
            hull(self.level, other.level),
            hull(self.peak, other.peak),
            owed,
        )

    def repeat(self, fewest: int, most: Amount) -> "Tally":
        if most == 0:
            return Tally()
        level = repeated(self.level, fewest, most)
        rise = maximum(self.level, (0, 0))
        low, high = add(self.peak, repeated(rise, max(0, fewest - 1), most - 1))
        peak = low if fewest else 0, high
        return Tally(level, peak)

    @property
    def alone(self) -> "Tally":
        """Without the symbols, which mean nothing outside their iteration or call."""
        return Tally(self.level, self.peak)


Account = tuple[Tally, ...]
"""One tally for each resource."""


def then(a: Account, b: Account) -> Account:
    return tuple(map(Tally.then, a, b))


def join(a: Account, b: Account) -> Account:
    return tuple(map(Tally.join, a, b))
