"""Shrinks a conjunction of rows to bounds on a few variables and on a few sums of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from absint.optimizer.deadline import Deadline
from absint.optimizer.linear import add_scaled, content
from absint.optimizer.lp import delta
from absint.optimizer.lp.delta import Delta
from absint.optimizer.rationals import Rational, quotient
from absint.optimizer.rows import Relation, Row

Sum: TypeAlias = tuple[tuple[int, Rational], ...]
"""Variables in increasing order with coprime integer coefficients, the first one positive."""


class Empty(Exception):
    """The rows have no solution."""


class Presolved:
    """Rows without equalities. The variables that remain are called free.

    Variables that presolve makes up are negative, and always integers.
    """

    def __init__(
        self, rows: Iterable[Row], is_integer: Callable[[int], bool], deadline: Deadline
    ) -> None:
        self._is_integer = is_integer
        self.solved: dict[int, tuple[dict[int, Rational], Rational]] = {}
        """The eliminated variables, over the free ones."""
        self.auxiliary: dict[int, dict[int, Rational]] = {}
        """The made-up variables, each over variables older than itself."""
        self.lower: dict[int, Delta] = {}
        self.upper: dict[int, Delta] = {}
        self.sum_lower: dict[Sum, Delta] = {}
        self.sum_upper: dict[Sum, Delta] = {}
        self._users: defaultdict[int, list[int]] = defaultdict(list)
        inequalities = []
        for count, row in enumerate(rows):
            if row[1] is Relation.EQ:
                self._eliminate(*self.substitute(row[0], -row[2]))
            else:
                inequalities.append(row)
            if count & 255 == 255:
                deadline.poll()
        sums = []
        for coefficients, relation, constant, _ in inequalities:
            form, offset = self.substitute(coefficients, -constant)
            bound = (-offset, -1 if relation is Relation.LT else 0)
            if len(form) > 1:
                sums.append((form, bound))
            elif form:
                self.bound_variable(*form.popitem(), bound)
            elif bound < (0, 0):
                raise Empty
        for form, bound in sums:
            if self.ceiling(form) > bound:  # Otherwise the variables' own bounds imply it.
                self._bound_sum(form, bound)

    def is_integer(self, variable: int) -> bool:
        return variable in self.auxiliary or self._is_integer(variable)

    def substitute(
        self, coefficients: Mapping[int, Rational], constant: Rational
    ) -> tuple[dict[int, Rational], Rational]:
        """The same linear form over the free variables."""
        solved = self.solved
        total: dict[int, Rational] = {}
        for variable, factor in coefficients.items():
            if variable in solved:
                part, offset = solved[variable]
                constant += factor * offset
                if part:
                    add_scaled(total, part.items(), factor)
            elif value := total.get(variable, 0) + factor:
                total[variable] = value
            else:
                del total[variable]
        return total, constant

    def _eliminate(self, form: dict[int, Rational], constant: Rational) -> None:
        """Solve `form + constant == 0` for one variable, the newest that will do."""
        if not form:
            if constant:
                raise Empty
            return
        pivot = max(form)
        if self.is_integer(pivot):
            if reals := [v for v in form if not self.is_integer(v)]:
                pivot = max(reals)
            elif abs(form[pivot]) != 1 or type(sum(form.values(), constant)) is not int:
                pivot, form, constant = self._unit_pivot(form, constant)
        divisor = -form.pop(pivot)
        if divisor == -1:
            form, constant = {v: -c for v, c in form.items()}, -constant
        elif divisor != 1:
            form = {v: quotient(c, divisor) for v, c in form.items()}
            constant = quotient(constant, divisor)
        self._define(pivot, form, constant)

    def _unit_pivot(
        self, form: dict[int, Rational], constant: Rational
    ) -> tuple[int, dict[int, Rational], int]:
        """Change integer variables, by Euclid's algorithm, until one has coefficient 1 or -1."""
        divisor = content(form.values())
        if constant % divisor:
            raise Empty
        form = {v: int(c // divisor) for v, c in form.items()}
        while True:
            pivot = min(form, key=lambda v: (abs(form[v]), -v))
            least = form[pivot]
            if abs(least) == 1:
                return pivot, form, int(constant // divisor)
            fresh = -1 - len(self.auxiliary)
            shifts = {v: c // least for v, c in form.items() if c // least}
            self.auxiliary[fresh] = shifts
            self._define(pivot, {fresh: 1} | {v: -s for v, s in shifts.items() if v != pivot}, 0)
            form, _ = self.substitute(form, 0)

    def _define(self, pivot: int, form: dict[int, Rational], constant: Rational) -> None:
        solved, users = self.solved, self._users
        changed = [pivot]
        for user in users.pop(pivot, ()):
            other, offset = solved[user]
            if factor := other.pop(pivot, 0):
                add_scaled(other, form.items(), factor)
                solved[user] = other, offset + factor * constant
                changed.append(user)
        solved[pivot] = form, constant
        for variable in form:
            users[variable] += changed

    def _bound_sum(self, form: dict[int, Rational], bound: Delta) -> None:
        """Record `form <= bound`."""
        key, divisor = normalised(form)
        bound = scaled_bound(bound, divisor, all(map(self.is_integer, form)))
        if divisor > 0:
            self.sum_upper[key] = min(bound, self.sum_upper.get(key, bound))
        else:
            self.sum_lower[key] = max(bound, self.sum_lower.get(key, bound))

    def bound_variable(self, variable: int, factor: Rational, bound: Delta) -> None:
        """Record `factor * variable <= bound`."""
        bound = scaled_bound(bound, factor, self.is_integer(variable))
        if factor > 0:
            if variable not in self.upper or bound < self.upper[variable]:
                self.upper[variable] = bound
        elif variable not in self.lower or bound > self.lower[variable]:
            self.lower[variable] = bound

    def ceiling(self, form: Mapping[int, Rational], constant: Rational = 0) -> Delta:
        """The greatest value of a form over free variables that their own bounds allow."""
        infinitesimal = 0
        for variable, factor in form.items():
            bound = (self.upper if factor > 0 else self.lower).get(variable)
            if bound is None:
                return delta.TOP
            constant += factor * bound[0]
            if bound[1]:
                infinitesimal += factor * bound[1]
        return constant, infinitesimal


def normalised(form: Mapping[int, Rational]) -> tuple[Sum, Rational]:
    """The sum of which `form` is a multiple, and the factor."""
    if len(form) == 1:
        ((variable, factor),) = form.items()
        return ((variable, 1),), factor
    terms = sorted(form.items())
    divisor = content(form.values())
    if terms[0][1] < 0:
        divisor = -divisor
    if divisor != 1:
        terms = [(v, int(c // divisor)) for v, c in terms]
    return tuple(terms), divisor


def scaled_bound(bound: Delta, divisor: Rational, integral: bool) -> Delta:
    """The bound on `x` that `divisor * x <= bound` gives: a lower one if `divisor < 0`."""
    if integral:
        most = delta.floor_divide(bound, abs(divisor))
        return most if divisor > 0 else -most, 0
    if divisor == -1:
        return -bound[0], -bound[1]
    return bound if divisor == 1 else delta.divide(bound, divisor)
