"""Symbolic values: linear forms over unknowns, and the inequalities known on one path."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from absint.domains.values.intervals import Interval
from absint.optimizer.linear import LinearForm, Number

Terms = tuple[tuple["Symbol", Number], ...]
"""Oldest symbol first, and no coefficient is 0."""

_MOST_EXPANSIONS = 24
_MOST_FACTS = 256


@dataclass(frozen=True, slots=True, eq=False)
class Symbol:
    """An integer that never changes: an input, an intermediate value or an iteration's number."""

    serial: int
    range: Interval
    below: "Form | None" = None  # over older symbols
    above: "Form | None" = None
    tracked: bool = False  # it is, or is bounded by, a parameter or a value at a loop's head


class Form(LinearForm[Symbol, Number]):
    """A linear form over symbols."""

    __slots__ = ()

    @staticmethod
    def ordered(terms: Iterable[tuple[Symbol, Number]]) -> Terms:
        return tuple(sorted(terms, key=lambda term: term[0].serial))

    @property
    def tracked(self) -> bool:
        return any(symbol.tracked for symbol, _ in self.terms)

    @property
    def newest(self) -> int:
        return self.terms[-1][0].serial if self.terms else -1

    @property
    def is_integral(self) -> bool:
        return all(n.denominator == 1 for n in (self.constant, *(c for _, c in self.terms)))


class Facts:
    """Inequalities `form >= 0` and disequalities `form != 0` that hold on one path."""

    __slots__ = ("constants", "nonzero")

    def __init__(self) -> None:
        self.constants: dict[Terms, Number] = {}
        self.nonzero: dict[Form, None] = {}

    def copy(self, before: float = math.inf) -> "Facts":
        """Those about symbols older than `before`."""
        other = Facts()
        if before == math.inf:
            other.constants, other.nonzero = dict(self.constants), dict(self.nonzero)
        else:
            other.constants = {t: c for t, c in self.constants.items() if t[-1][0].serial < before}
            other.nonzero = {form: None for form in self.nonzero if form.newest < before}
        return other

    def join(self, other: "Facts") -> None:
        theirs = other.constants
        self.constants = {t: max(c, theirs[t]) for t, c in self.constants.items() if t in theirs}
        self.nonzero = {form: None for form in self.nonzero if form in other.nonzero}

    def add(self, form: Form) -> None:
        """Notes `form >= 0`, and what that says about its newest symbol alone."""
        if not form.terms:
            return
        *older, (symbol, c) = form.terms
        if older:
            self._note(form)
        rest = self.upper(Form(tuple(older), form.constant))
        sign = 1 if c > 0 else -1
        self._note(Form(((symbol, sign),), rest // (sign * c)))

    def add_nonzero(self, form: Form) -> None:
        if len(self.nonzero) < _MOST_FACTS:
            self.nonzero[form] = None

    def _note(self, form: Form) -> None:
        if form.terms in self.constants:
            self.constants[form.terms] = min(self.constants[form.terms], form.constant)
        elif len(self.constants) < _MOST_FACTS:
            self.constants[form.terms] = form.constant

    def _extreme(self, symbol: Symbol, c: Number) -> Number:
        """The value of the symbol at which `c * symbol` is greatest."""
        low, high = symbol.range
        if c > 0:
            return min(high, self.constants.get(((symbol, -1),), high)) if self.constants else high
        return max(low, -self.constants.get(((symbol, 1),), -low)) if self.constants else low

    def _direct_upper(self, form: Form) -> Number:
        found: Number = 0
        for symbol, c in form.terms:
            found += c * self._extreme(symbol, c)
        if len(form.terms) > 1 and self.constants:
            found = min(found, self.constants.get(form.times(-1).terms, found))
        return found + form.constant

    def upper(self, form: Form) -> Number:
        best = self._direct_upper(form)
        for _ in range(_MOST_EXPANSIONS):
            if len(form.terms) <= 2 and not any(_origin(*term) for term in form.terms):
                break
            form = self._expand(form, len(form.terms) - 1)
            best = min(best, self._direct_upper(form))
        return best

    def lower(self, form: Form) -> Number:
        return -self.upper(form.times(-1))

    def range(self, form: Form) -> Interval:
        """Of a form whose value is an integer."""
        return math.ceil(self.lower(form)), math.floor(self.upper(form))

    def _expand(self, form: Form, position: int) -> Form:
        """A form that is no smaller, without the symbol at that position."""
        symbol, c = form.terms[position]
        rest = Form(form.terms[:position] + form.terms[position + 1 :], form.constant)
        return rest.plus(_origin(symbol, c) or Form((), self._extreme(symbol, c)), c)

    def above(self, form: Form, before: int) -> Form:
        """A form that is no smaller, over symbols older than `before`."""
        while form.newest >= before:
            form = self._expand(form, len(form.terms) - 1)
        return form

    def common_above(self, mine: Form, other: "Facts", theirs: Form) -> Form:
        """A form that is no smaller than `mine` on this path, nor than `theirs` on the other."""
        while gap := mine.plus(theirs, -1).terms:
            mine, theirs = self._without(mine, gap[-1][0]), other._without(theirs, gap[-1][0])
        return Form(mine.terms, max(mine.constant, theirs.constant))

    def _without(self, form: Form, symbol: Symbol) -> Form:
        positions = [n for n, term in enumerate(form.terms) if term[0] is symbol]
        return self._expand(form, positions[0]) if positions else form


def _origin(symbol: Symbol, c: Number) -> Form | None:
    return symbol.above if c > 0 else symbol.below
