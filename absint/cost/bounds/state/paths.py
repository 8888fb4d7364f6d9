"""The abstract state of a set of paths: ranges, exact linear forms, facts and costs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from absint.cost.bounds.state import tally
from absint.cost.bounds.state.tally import Account
from absint.domains.values.intervals import Interval
from absint.domains.values.symbols import Facts, Form, Symbol
from absint.frontend.ir.expressions import Var
from absint.frontend.ir.operands import Place
from absint.frontend.passes.ranges.evaluation import range_of
from absint.frontend.passes.ranges.state import State, absorb

_MOST_TERMS = 6


@dataclass(slots=True)
class Path:
    account: Account
    ranges: State = field(default_factory=dict)
    forms: dict[Place, Form] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    serials: Iterator[int] = field(default_factory=count)  # shared by all paths

    def copy(self) -> "Path":
        ranges, forms = dict(self.ranges), dict(self.forms)
        return Path(self.account, ranges, forms, self.facts.copy(), self.serials)

    def bare(self, account: Account) -> "Path":
        """With the same facts and no variables."""
        return Path(account, {}, {}, self.facts.copy(), self.serials)

    def symbol(
        self,
        found: Interval,
        below: Form | None = None,
        above: Form | None = None,
        tracked: bool = False,
    ) -> Form:
        """A new unknown value."""
        if found[0] == found[1]:
            return Form((), found[0])
        below, above = (form if form and form.tracked else None for form in (below, above))
        tracked = tracked or below is not None or above is not None
        return Form.variable(Symbol(next(self.serials), found, below, above, tracked))

    def form(self, variable: Var) -> Form:
        if (form := self.forms.get(variable)) is None:
            form = self.symbol(range_of(variable, self.ranges))
            self.set_form(variable, form)
        return form

    def set_form(self, variable: Place, form: Form | None) -> None:
        if form is not None and 0 < len(form.terms) <= _MOST_TERMS:
            self.forms[variable] = form
        else:
            self.forms.pop(variable, None)

    def either(self, found: Interval, mine: Form, other: "Path", theirs: Form) -> Form | None:
        """A value that is `mine` on this path and `theirs` on the other."""
        if not (mine.tracked and theirs.tracked):
            return None
        above = self.facts.common_above(mine, other.facts, theirs)
        below = self.facts.common_above(mine.times(-1), other.facts, theirs.times(-1)).times(-1)
        return self.symbol(found, below, above)

    def absorb(self, other: "Path") -> None:
        self.account = tally.join(self.account, other.account)
        absorb(self.ranges, other.ranges)
        for variable, mine in list(self.forms.items()):
            theirs = other.forms.get(variable)
            if mine is not theirs and mine != theirs:
                found = range_of(variable, self.ranges)
                self.set_form(variable, theirs and self.either(found, mine, other, theirs))
        self.facts.join(other.facts)


def merged(paths: list[Path]) -> Path:
    first, *others = paths
    for other in others:
        first.absorb(other)
    return first
