"""Symbolic bounds of linear forms, in terms of the values at a function's entry.

Symbols are eliminated one at a time, the newest first, as by Fourier and Motzkin.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from absint.optimizer.linear import LinearForm, Number, exact

_STEPS = 150
_MOST_CASES = 4
LARGE = 1 << 16
"""A constant from here on says no more than a type does."""


class Form(LinearForm[int, Number]):
    """Over the numbers of symbols."""


class Fact(NamedTuple):
    """`form <= 0`, or else `form != 0`."""

    form: Form
    differs: bool = False


Facts = frozenset[Fact]
NO_FACTS: Facts = frozenset()


@dataclass(eq=False, slots=True)
class Symbol:
    text: str | None = None  # in ACSL, if the values at the entry determine it
    is_given: bool = False  # a bound may mention it
    limits: tuple[int, int] | None = None  # of its type
    facts: list[Fact] = field(default_factory=list)  # that always hold
    cases: list[tuple[Form, Facts]] = field(default_factory=list)  # it is one of these
    value: Form | None = None  # of a loop's variable, in terms of the count of iterations
    is_count: bool = False
    factors: tuple[Form, Form] | None = None
    implies: tuple[Facts, Facts] | None = None  # if it is 0, and if it is not
    string: object = None  # whose length it is


class Bound(NamedTuple):
    form: Form
    facts: Facts  # where it applies
    strides: frozenset[tuple[int, int]] = frozenset()  # a loop's limit, and the step towards it


class Symbols(list[Symbol]):
    def __init__(self) -> None:
        self._named: dict[str, Form] = {}
        self._steps = 0

    def new(self, symbol: Symbol) -> Form:
        """One symbol stands for all that have the same text."""
        if symbol.text in self._named:
            return self._named[symbol.text]
        self.append(symbol)
        form = Form.variable(len(self) - 1)
        if symbol.text:
            self._named[symbol.text] = form
        return form

    def only(self, form: Form) -> Symbol | None:
        is_bare = len(form.terms) == 1 and form.terms[0][1] == 1 and not form.constant
        return self[form.terms[0][0]] if is_bare else None

    def is_given(self, form: Form) -> bool:
        return all(self[number].is_given for number, _ in form.terms)

    def resolved(self, form: Form) -> Form:
        while values := {n: v for n, _ in form.terms if (v := self[n].value) is not None}:
            form = form.substituted(values)
        return form

    def inequalities(self, facts: Iterable[Fact]) -> list[Form]:
        """A loop that goes on while two values differ is taken to bring them together."""
        found = []
        for fact in sorted(facts):
            form = self.resolved(fact.form)
            if not fact.differs:
                found.append(form)
            elif steps := [k for n, k in form.terms if self[n].is_count]:
                is_rising = steps[-1] > 0
                if len(steps) == len(form.terms):  # its first value is known
                    is_rising = form.constant < 0 if form.constant else not is_rising
                found.append((form if is_rising else -form).shifted(1))
            elif (symbol := self.only(form)) and symbol.limits and symbol.limits[0] == 0:
                found.append((-form).shifted(1))
        return found

    def text(self, form: Form) -> str | None:
        """None if it has a symbol without one."""
        if any(self[number].text is None for number, _ in form.terms):
            return None
        scale = 1
        for _, k in (*form.terms, (0, form.constant)):
            scale *= Fraction(k * scale).denominator
        parts = [(k * scale, self[n].text) for n, k in sorted(form.terms, key=lambda t: t[1] < 0)]
        parts += [(form.constant * scale, None)] if form.constant or not parts else []
        text = ""
        for k, name in parts:
            sign = (" - " if k < 0 else " + ") if text else "-" * (k < 0)
            size = str(abs(int(k)))
            text += sign + (size if name is None else name if size == "1" else f"{size} * {name}")
        return text if scale == 1 else f"({text}) / {scale}"

    def product(self, left: Form, right: Form) -> Form:
        """Of two forms that are given."""
        total = right.times(left.constant).plus(Form(left.terms), right.constant)
        for a, j in left.terms:
            for b, k in right.terms:
                text = " * ".join(str(self[each].text) for each in sorted((a, b)))
                total = total.plus(self.new(Symbol(text, is_given=True)), j * k)
        return total

    def upper(self, form: Form, facts: Facts) -> list[Bound] | None:
        """Given forms, of which the greatest is at least this one."""
        self._steps = _STEPS
        return self._upper(form, facts, self.inequalities(facts), frozenset(), None)

    def greatest(self, form: Form, facts: Facts, by_types: bool = True) -> Number | None:
        """A number that the form does not exceed."""
        if not form.terms:
            return form.constant
        self._steps = _STEPS
        found = self._upper(form, facts, self.inequalities(facts), frozenset(), by_types)
        return max(each.form.constant for each in found) if found else None

    def _upper(
        self,
        form: Form,
        facts: Facts,
        usable: list[Form],
        opened: frozenset[int],
        full: bool | None,
    ) -> list[Bound] | None:
        """Unless `full` is None, given symbols go too: if it is true, also by their types."""
        form = self.resolved(form)
        left = [(n, k) for n, k in form.terms if full is not None or not self[n].is_given]
        if not left:
            return [Bound(form, facts)]
        self._steps -= 1
        if self._steps < 0:
            return None
        number, k = max(left, key=lambda term: (not self[term[0]].is_given, term[0]))
        symbol, options = self[number], []
        own = self.inequalities(symbol.facts) if number not in opened else []
        for tier in (usable, own):
            for fact in tier:
                j = fact.coefficients.get(number, 0)
                if j * k > 0:
                    rest = [each for each in usable if each is not fact]
                    inner = opened | {number} if tier is own else opened
                    reduced = form.plus(fact, -exact(Fraction(k) / j))
                    if found := self._upper(reduced, facts, rest, inner, full):
                        options.append(self._with_stride(found, fact, symbol, j))
            if options and full is None and self._rank(min(options, key=self._rank))[0] == 0:
                break
        if (not options or full is not None) and number not in opened:
            options += self._expanded(form, number, facts, usable, opened | {number}, full)
        if symbol.limits and (full or (full is None and not options)):
            limit = symbol.limits[k > 0]
            if full or abs(limit) < LARGE:
                reduced = form.substituted({number: Form.number(limit)})
                if found := self._upper(reduced, facts, usable, opened, full):
                    options.append(found)
        return min(options, key=self._rank, default=None)

    def _with_stride(self, found: list[Bound], fact: Form, count: Symbol, j: Number) -> list[Bound]:
        limits = [n for n, k in fact.terms if k == -1 and self[n].is_given]
        if count.is_count and j > 1 and len(fact.terms) == 2 and limits and fact.constant == 1:
            return [each._replace(strides=each.strides | {(limits[0], int(j))}) for each in found]
        return found

    def _expanded(
        self,
        form: Form,
        number: int,
        facts: Facts,
        usable: list[Form],
        opened: frozenset[int],
        full: bool | None,
    ) -> Iterator[list[Bound]]:
        symbol, cases = self[number], self[number].cases
        if symbol.factors and full is None:
            is_above = form.coefficients[number] > 0
            ends = [self._upper(each, facts, usable, opened, None) for each in symbol.factors]
            if not is_above:  # factors of an index are taken not to be negative
                cases = [(Form(), NO_FACTS)]
            elif ends[0] and ends[1]:
                cases = [(self.product(ends[0][0].form, ends[1][0].form), NO_FACTS)]
        found: list[Bound] = []
        for value, known in cases:
            change = {number: value}
            is_own = number in value.coefficients  # the value of the last iteration
            kept = [] if is_own else [each.substituted(change) for each in usable]
            if any(not each.terms and each.constant > 0 for each in kept):
                continue
            kept = [each for each in kept if each.terms] + self.inequalities(known - facts)
            part = self._upper(form.substituted(change), facts | known, kept, opened, full)
            if part is None:
                return
            found += part
        best: dict[object, Bound] = {}
        for each in sorted(found, key=lambda bound: bound.form.constant):
            best[each.form.terms] = each
        if 0 < len(best) <= _MOST_CASES:
            yield list(best.values())

    def _rank(self, bounds: list[Bound]) -> tuple[int, int, int, Number]:
        forms = [each.form for each in bounds]
        is_large = any(not -LARGE < each.constant < LARGE for each in forms)
        by_string = any(self[n].string for each in forms for n, _ in each.terms)
        sizes = [len(each.terms) or 2 for each in forms]
        constant = max(each.constant for each in forms)
        if not any(each.terms for each in forms):
            return 2 * (constant >= LARGE), 1, 2, constant
        return 2 * is_large + by_string, len(forms), max(sizes), constant
