"""Binary search as a strategy of the calculus (GOMT, section 4.2).

An order is read as a row of numeric axes: the terms of its parts, and for a string the code of
each character. The first axis that can still improve is halved.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import z3

from absint.optimizer.orders import floats, outcomes, strings
from absint.optimizer.orders.relations import (
    Chain,
    Defined,
    Product,
    Relation,
    Scalar,
    better,
    no_worse,
    numeral,
)
from absint.optimizer.results import Optimum, Value

_NO_CHARACTER = -1


class _Halving:
    """The search along one axis, in terms of gain: the value times the sign."""

    def __init__(self, axis: Scalar) -> None:
        self.axis = axis
        self.ceiling = _greatest_gain(axis)
        self.exhausted = False
        self._dense = z3.is_real(axis.term)
        self._pivot: Fraction | None = None
        self._turn = 0

    def cut(self, model: z3.ModelRef) -> z3.BoolRef | None:
        axis = self.axis
        (value,) = outcomes.values_in(model, axis.terms)
        if self.exhausted or (ends := self._ends(value)) is None:
            return None
        gain = max(axis.sign * end for end in ends)
        if self.ceiling is not None and gain >= self.ceiling:
            return None
        self._turn += 1
        self._pivot = self._next_pivot(gain)
        if self._pivot is None:
            return better(axis, axis.terms, [value])
        return self._reaches(axis.sign * self._pivot)

    def refuted(self) -> None:
        if self._pivot is None:
            self.exhausted = True
        else:
            self.ceiling = self._pivot if self._dense else self._pivot - 1

    def _ends(self, value: z3.ExprRef) -> tuple[Fraction, Fraction] | None:
        return outcomes.enclosure(value, self.axis.signed)

    def best_possible(self) -> Value | None:
        return None if self.ceiling is None else Value.of(self.axis.sign * self.ceiling)

    def _reaches(self, number: Fraction) -> z3.BoolRef:
        return no_worse(self.axis, self.axis.terms, [numeral(number, self.axis.term)])

    def _next_pivot(self, gain: Fraction) -> Fraction | None:
        if self.ceiling is None:
            return Fraction(math.floor(gain) + 2 ** (self._turn - 1))
        if not self._dense:
            return Fraction(math.ceil((gain + self.ceiling) / 2))
        # Halving alone never lands on a real optimum. The simplest number that is left does, if
        # the optimum is rational, and a linear step then proves it.
        quarter = (self.ceiling - gain) / 4
        match self._turn % 3:
            case 0:
                return simplest_between(gain + quarter, self.ceiling - quarter)
            case 1:
                return simplest_between(gain, self.ceiling)
        return None


class _CharacterHalving(_Halving):
    """The search for the character of a string that follows those already settled."""

    def __init__(self, word: Scalar, prefix: Sequence[int]) -> None:
        code = z3.StrToCode(word.term.at(len(prefix)))
        best = strings.LAST_CHARACTER if word.sign > 0 else _NO_CHARACTER
        super().__init__(Scalar(code, word.sign, limit=best))
        self._word, self._prefix = word, prefix

    def _next_pivot(self, gain: Fraction) -> Fraction | None:
        # Most characters are forced, and one call shows that.
        return gain + 1 if self._turn == 1 else super()._next_pivot(gain)

    def _reaches(self, number: Fraction) -> z3.BoolRef:
        word, rising = self._word, self._word.sign > 0
        pivot = strings.spelled([*self._prefix, int(number) + (not rising)], word.term.ctx)
        return (no_worse if rising else better)(word, word.terms, [pivot])


class _FloatHalving(_Halving):
    """The search over the ranks of floating-point numbers."""

    def __init__(self, axis: Scalar) -> None:
        super().__init__(axis)
        self.ceiling = Fraction(floats.rank_of_infinity(axis.term.sort()) + (axis.sign < 0))

    def best_possible(self) -> Value | None:
        rank = self.axis.sign * int(self.ceiling or 0)
        return floats.value_of(floats.at_rank(rank, self.axis.term.sort()))

    def _ends(self, value: z3.ExprRef) -> tuple[Fraction, Fraction] | None:
        rank = floats.rank_of(value)
        return None if rank is None else (Fraction(rank), Fraction(rank))

    def _reaches(self, number: Fraction) -> z3.BoolRef:
        pivot = floats.at_rank(int(number), self.axis.term.sort())
        return no_worse(self.axis, self.axis.terms, [pivot])


class Binary:
    def __init__(self, relation: Relation) -> None:
        self._relation = relation
        self._position = 0
        self._halving: _Halving | None = None

    def cut(self, model: z3.ModelRef) -> z3.BoolRef | None:
        while True:
            if self._halving is None:
                ahead = islice(_halvings(self._relation, model), self._position, None)
                self._halving = next(ahead, None)
            if self._halving is None:
                return None
            if (cut := self._halving.cut(model)) is not None:
                return cut
            self._position, self._halving = self._position + 1, None

    def refuted(self) -> None:
        if self._halving:
            self._halving.refuted()

    def tighten(self, outcome: Optimum) -> Optimum:
        return self._tighten(self._relation, outcome)

    def _tighten(self, relation: Relation, outcome: Optimum) -> Optimum:
        if isinstance(relation, Chain):
            first = self._tighten(relation.parts[0], outcome.parts[0])
            return replace(outcome, parts=(first, *outcome.parts[1:]))
        halving = self._halving
        if (
            halving is None
            or halving.axis is not relation
            or (best := halving.best_possible()) is None
        ):
            return outcome
        return outcomes.capped(relation, outcome, best)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """A number strictly between the two, with the least denominator."""
    wholes = []
    while (whole := math.floor(low)) + 1 >= high and whole != low:
        wholes.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole)
    if whole + 1 < high:
        number = Fraction(whole + 1)
    else:
        number = whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    for whole in reversed(wholes):
        number = whole + 1 / number
    return number


def _greatest_gain(axis: Scalar) -> Fraction | None:
    gains = [] if axis.limit is None else [axis.sign * Fraction(axis.limit)]
    if gains and not z3.is_real(axis.term):
        gains = [Fraction(math.floor(gains[0]))]
    if z3.is_bv(axis.term):
        count = 2 ** axis.term.size()
        least = -count // 2 if axis.signed else 0
        gains.append(Fraction(least + count - 1 if axis.sign > 0 else -least))
    return min(gains, default=None)


def _halvings(relation: Relation, model: z3.ModelRef) -> Iterator[_Halving]:
    match relation:
        case Scalar(term) if z3.is_string(term):
            codes = strings.codes(model.eval(term, model_completion=True))
            for length in range(len(codes) + 1):
                yield _CharacterHalving(relation, codes[:length])
        case Scalar(term) if z3.is_fp(term):
            if floats.rank_of(model.eval(term, model_completion=True)) is None:
                return  # any number is better, and only then can ranks be halved
            yield _FloatHalving(relation)
        case Scalar():
            yield _Halving(relation)
        case Chain(parts) | Product(parts):
            for part in parts:
                if isinstance(relation, Chain) and isinstance(part, Defined):
                    return  # while it improves, the later parts may get worse
                yield from _halvings(part, model)
